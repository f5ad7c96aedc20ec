# The words of plants' exports, by meaning and language. The data checks and `calib init` read them.
#
# Case, accents and a plural's "s" do not count, and a space may be missing or be any sign. A word
# has one meaning. One that ends in "?" is weak: it has other uses, and yields to a plain word; a weak
# remark counts only after the variable. One that ends in "#" counts only before a number: FIT-101.
format: 1

variables:
  flow:
    en: flow, flow rate, flowmeter, flw, q, qty?, fit#, ft#, fi#, fic#, fqi#, fir#, fqit#, volume?, vol?
    zh: 流量, 水量, 处理量, 处理水量, 排放量, 回流量, 排泥量, 泥量?
    de: durchfluss, volumenstrom, menge?, wassermenge, abwassermenge, qd, qzu
    nl: debiet, hoeveelheid?
    fr: débit
    es: caudal, gasto, flujo, volumen?
    pt: vazão
    it: portata
  air:
    en: air, airflow, blower?, aeration rate, aeration flow
    zh: 风量, 曝气量, 气量, 空气, 鼓风, 风机?
    de: luft, gebläse?
    nl: lucht
    fr: surpresseur?, soufflante?
    es: aire, soplante?
    pt: ar, soprador?
    it: aria, soffiante?, soffianti?
  temperature:
    en: temperature, temp, tmp, t?, tw, tww, tit#, tt#, ti#
    zh: 温, 温度
    de: temperatur
    nl: temperatuur
    es: temperatura
  COD:
    en: cod, tcod, codt, cod cr, chemical oxygen demand, oxygen demand chemical
    zh: 化学需氧量
    de: csb, chemischer sauerstoffbedarf
    nl: czv, chemisch zuurstofverbruik
    fr: dco, dco brute, demande chimique en oxygène
    es: dqo, demanda química de oxígeno
    pt: cqo, demanda química de oxigênio, carência química de oxigénio
    it: domanda chimica di ossigeno
  SCOD:
    en: scod, codf, cods, fcod, ffcod, sol cod, soluble cod, filtered cod, cod soluble, cod filtered
    de: csb gelöst, csb filtriert
    fr: dco soluble
    es: dqo soluble, dqos
  BOD5:
    en: >-
      bod, bod 5, cbod, cbod 5, tbod, biochemical oxygen demand, biological oxygen demand,
      oxygen demand biochemical
    zh: 生化需氧量, 五日生化需氧量
    de: bsb, bsb 5, biochemischer sauerstoffbedarf
    nl: bzv, bzv 5, biochemisch zuurstofverbruik
    fr: dbo, dbo 5, dbo 5 brute, demande biochimique en oxygène, demande biologique en oxygène
    es: demanda bioquímica de oxígeno, demanda biológica de oxígeno
    pt: cbo, cbo 5, demanda bioquímica de oxigênio
  NH4:
    en: nh4, nh3, nhx, snh, s nh, ammonia, ammonium, ammoniacal, amm, ammo, ammon, am?, tan?
    zh: 氨氮, 铵态氮
    nl: ammoniak
    fr: ammoniaque
    es: amonio, amoniacal, amoniaco
    pt: amônia, amon, n amon
    it: ammoniaca, ammoniacale, ammonio
  NOx:
    en: >-
      no3, nox, sno, s no, nitrate, no2 no3, no3 no2, no2 n no3 n, no3 n no2 n, nitrite nitrate,
      nitrate nitrite, nitrite plus nitrate, nitrate plus nitrite, oxidised nitrogen, oxidized nitrogen,
      ton?
    zh: 硝氮, 硝态氮, 硝酸盐, 硝酸盐氮
    de: nitrat
    nl: nitraat
    fr: nitrique
    es: nitrato, nítrico
    it: nitrati
  TKN:
    en: tkn, kjeldahl, total kjeldahl, nitrogen total kjeldahl
    zh: 凯氏氮
    nl: nkj, kj n, n kj
    fr: ntk, nk, azote total kjeldahl
    es: nkt, nitrógeno total kjeldahl
  TN:
    en: tn, t n, total n, tot n, n tot, n total, total nitrogen, nitrogen total, nitrogen?
    zh: 总氮
    de: n ges, ges n, n gesamt, gesamt n, tnb, gesamt stickstoff, stickstoff gesamt, stickstoff?
    nl: n totaal, totaal n, totaal stikstof, stikstof totaal, stikstof?
    fr: ngl, nt, azote global, azote total, azote?
    es: nitrógeno total, nitrógeno?
    pt: nitrogênio total, azoto total, nitrogênio?, azoto?
    it: azoto totale, n totale
  PO4:
    en: po4, ortho p, op?, srp, phosphate, ortho phosphate, ortho phosphorus, ortho phos
    zh: 磷酸盐, 正磷
    de: phosphat
    nl: fosfaat
    es: fosfato, ortofosfato
    it: fosfati
  TP:
    en: tp, t p, total p, tot p, p tot, p total, total phosphorus, total phosphorous, phosphorus?, phos?
    zh: 总磷
    de: p ges, ges p, p gesamt, gesamt p, gesamt phosphor, phosphor?
    nl: p totaal, totaal p, totaal fosfor, totaal fosfaat, fosfor?
    fr: pt?, phosphore total, phosphore?
    es: fósforo total, fósforo?
    it: fosforo totale, p totale
  TSS:
    en: tss, ss, suspended solids, total suspended solids, solids suspended, susp solids, solids?
    zh: 悬浮物, 悬浮固体
    de: afs, abfiltrierbare stoffe, gus, schwebstoffe
    nl: zwevende stof, zwevend stof, onopgeloste bestanddelen, ob?, zs?
    fr: mes, mest, matières en suspension
    es: sst, sólidos en suspensión, sólidos suspendidos, sólidos?
    pt: sólidos suspensos, sólidos em suspensão
    it: solidi sospesi, solidi?
  VSS:
    en: vss, volatile suspended solids, volatile solids, volatile
    de: ots
    fr: mvs, mves, matières volatiles
    es: ssv, volátiles
    pt: voláteis
    it: volatili
  MLSS:
    en: mlss, mltss, mixed liquor suspended solids, ts?
    zh: 污泥浓度, 混合液浓度
    de: trockensubstanz, feststoff, ts gehalt
    nl: droge stof, slibgehalte, ds?
    fr: ms?, matières sèches
    es: sslm, ssml
    pt: ssta
  MLVSS:
    en: mlvss, mixed liquor volatile suspended solids
    zh: 挥发性污泥浓度
    es: ssvlm
    pt: ssvta
  DO:
    en: do, d o, o2, s o, dissolved oxygen, oxygen dissolved, diss oxygen, dissolved o2, oxygen?, ldo
    zh: 溶解氧, 溶氧
    de: sauerstoff, gelöster sauerstoff, sauerstoff gelöst
    nl: zuurstof, opgeloste zuurstof
    fr: oxygène, oxygène dissous, o2 dissous
    es: od, oxígeno, oxígeno disuelto
    pt: oxigênio, oxigênio dissolvido
    it: ossigeno, ossigeno disciolto

# What else is measured. A variable beside one of these counts only if its unit bears it out.
quantities:
  pH: {en: ph, zh: 酸碱度, nl: zuurgraad}
  a redox potential: {en: "orp, redox", zh: 氧化还原}
  conductivity:
    en: conductivity, cond, ec, tds, dissolved solids, salinity
    zh: 电导
    de: leitfähigkeit, lf
    nl: geleidbaarheid, egv
    fr: conductivité
    es: conductividad
    pt: condutividade
    it: conducibilità
  turbidity or colour:
    en: turbidity, turb, ntu, colour, color, uvt
    zh: 浊度, 色度
    de: trübung, sichttiefe
    nl: troebelheid
    fr: turbidité
    es: turbidez
    it: torbidità
  alkalinity:
    en: alkalinity, alk, s alk
    zh: 碱度
    de: säurekapazität
    fr: alcalinité, tac
    es: alcalinidad
    pt: alcalinidade
    it: alcalinità
  nitrite or another form of nitrogen:
    en: no2, nitrite, n2o, tin, organic nitrogen, inorganic nitrogen, org n
    zh: 亚硝酸盐, 亚硝态氮, 亚硝氮
    de: nitrit, n anorg
    nl: nitriet
    es: nitrito, nitroso
    it: nitriti
  another substance:
    en: >-
      toc, doc, vfa, grease, fog, coli, coliform, enterococci, chloride, sulfate, sulphate, h2s, co2,
      ch4, zinc, zn, copper, total solids
    zh: 大肠
  a load or a mass:
    en: load, loading, mass, inventory
    zh: 负荷, 总量
    de: fracht, belastung
    nl: vracht, belasting
    fr: charge, flux
    es: carga
    it: carico
  a level or a pressure:
    en: >-
      level, lvl, depth, blanket, dob, height, pressure, press, tmp#, lit#, lt#, li#, pit#, pt#, pi#
    zh: 液位, 泥位, 水位, 压力, 风压
    de: füllstand, niveau, höhe, pegel, druck, spiegel
    nl: druk, peil
    fr: hauteur, pression, voile
    es: nivel, presión, altura
    pt: pressão
    it: livello, pressione
  settleability:
    en: svi, ssvi, dsvi, sv, sv 30, ssv 30, ssv 5, ssv 60, settleability, settleable, settlometer, settleometer
    zh: 沉降比, 污泥指数
    de: isv, schlammvolumen, schlammindex
    nl: bezinksel
    fr: indice de boues, décantabilité
    es: ivf, v 30, sed, sedimentables
    pt: ivl
    it: sedimentabili
  a sludge age or another time:
    en: srt, mcrt, hrt, sludge age, age, detention, retention, runtime, run time, hours, minutes, duration
    zh: 泥龄, 时间, 时长
    de: schlammalter, laufzeit, betriebsstunden
    nl: leeftijd, draaiuren
    fr: durée
    es: edad, horas
    pt: idade
    it: età
  a rate of uptake: {en: "our, sour, oxygen uptake, oxygen demand, kla"}
  energy:
    en: energy, power, electricity, kwh, kw, amps, grid
    zh: 电量, 电耗, 单耗, 功率, 电流
    de: energie, strom, leistung
    nl: vermogen
    fr: puissance
    es: energía, potencia, eléctrico
    it: potenza
  a part of the date: {en: "year?, month?, weekday?, week?, day?"}

# With one of these, a column is no measurement of its variable, whatever its unit.
remarks:
  a set point:
    en: >-
      set point, setpt, stpt, sp, spt, rsp, sv#, set, setting, target, goal, desired, demand, planned,
      suggested, sugg, recommended, reccomended, recomended, required, ref, reference, design
    zh: 设定, 目标, 给定, 设计
    de: sollwert, soll, vorgabe, zielwert
    nl: streefwaarde, gewenst
    fr: consigne, objectif, cible
    es: consigna, objetivo
    pt: meta
    it: obiettivo
  a limit:
    en: limit, lim, permit, permitted, consent, licence, license, alarm, alm, threshold, capacity, mdl, lod
    zh: 限值, 标准, 上限, 下限, 报警
    de: grenzwert, überwachungswert
    nl: grenswaarde, eis, norm
    fr: limite, seuil, norme
    es: umbral
    pt: padrão, vle
    it: soglia
  an extreme or a spread:
    en: max, maximum, minimum, min, peak, hi, lo, high, low, std, stdev, sd, percentile
    zh: 最大, 最小, 最高, 最低
    de: maximal, minimal, spitze
    fr: pointe
    es: máximo, máxima, mínimo, mínima, punta
    it: massimo, massima
  a forecast or a running mean:
    en: >-
      forecast, predicted, pred, simulated, rolling, moving, running average, lag,
      7 day average, 7 day avg, 30 day average, 30 day avg, monthly average, monthly avg
    zh: 预测
    de: prognose
  a removal or a ratio:
    en: removal, removed, rem, reduction, efficiency, ratio, pct, percent, f m, fm?, saturation, sat, per capita
    zh: 去除, 削减, 回流比, 气水比, 比值, 含水率
    de: abbau, elimination, wirkungsgrad, verhältnis, reinigungsleistung
    nl: rendement, verwijdering, verhouding
    fr: abattement, taux, siccité
    es: rendimiento, eliminación, remoción, rd
    pt: eficiência, remoção
    it: abbattimento, rendimento, rimozione
  a soluble or particulate part:
    en: soluble, sol, filtered, dissolved, particulate, sbod, scbod
    de: gelöst, filtriert
  a signal of equipment:
    en: >-
      valve, vlv, position, pos, speed, spd, hz, rpm, freq, frequency, status, state, quality?, flag,
      mode, fault, cmd, command, output?, cv, mv, torque, bearing, motor, oil, vibration, phase?, count
    zh: 阀, 开度, 频率, 状态, 转速, 轴承, 电机
    de: schieber, drehzahl, stellung, frequenz, störung
    nl: klep, toerental
    fr: vanne, vitesse, fréquence
    es: válvula, velocidad, frecuencia
    it: valvola, velocità
  a counter: {en: "today, meter reading, running total", de: zählerstand, nl: tellerstand}
  a chemical dose:
    en: >-
      dose, dosing, dosage, chemical, polymer, poly, ferric, ferrous, fecl3, iron, metal, alum, pac,
      pam, coagulant, methanol, meoh, ethanol, acetate, acetic, glycerol, glycerin, micro c, carbon,
      caustic, naoh, lime, hypo, hypochlorite, chlorine, cl2, bisulfite, h2o2, ozone
    zh: 投加, 加药, 药剂, 碳源, 乙酸, 甲醇, 次氯酸, 余氯, 絮凝剂
    de: fällmittel, dosierung, flockungsmittel, c quelle, eisen
    nl: dosering, polymeer, ijzer
    fr: polymère, ferrique, réactif
    es: polímero, polielectrolito, férrico, metanol, dosis, dosificación
    pt: dosagem
    it: dosaggio, polielettrolita, metanolo
  the weather:
    en: >-
      rain, rainfall, precipitation, precip, snow, humidity, wind, visibility, weather, ambient,
      outdoor, outside, atmospheric, dew point, soil, room
    zh: 降雨, 降水, 雨量, 气温, 室外, 室内, 环境, 湿度, 风速
    de: niederschlag, regen, aussen, wetter
    nl: neerslag, buiten
    fr: pluie, pluviométrie, extérieure, extérieur, ambiante
    es: lluvia, precipitación, ambiente, exterior
    pt: chuva, precipitação
    it: pioggia, temperatura esterna

places:
  inlet:
    en: influent, inf, infl, inlet, inflow, incoming, in?, feed?
    zh: 进水, 进口, 入口, 入水, 进厂
    de: zulauf, zufluss, zul, zu?, einlauf, eingang
    nl: aanvoer, inkomend, toevoer
    fr: entrée, affluent
    es: entrada, influente, afluente, ent?
    it: ingresso, entrata
  outlet:
    en: effluent, eff, effl, efl, outlet, outflow, out?, discharge?, end?
    zh: 出水, 出口, 出厂, 末端?
    de: ablauf, abfluss, auslauf, abl, ausgang
    nl: afvoer, afloop, uit?
    fr: sortie
    es: salida, efluente, sal?
    pt: saída
    it: uscita, effluente
  # Whatever enters or leaves these is the influent.
  raw:
    en: >-
      raw, crude, sewage?, headworks, screen, screened, grit chamber, grit tank, grit effluent,
      lift station, pump station, wet well, equalization, equalisation, eq tank, eq basin
    zh: 原水, 格栅, 沉砂池, 调节池, 提升泵, 泵房
    de: rohabwasser, roh, rechen, sandfang, hebewerk
    nl: ruw, rooster, zandvang, gemaal
    fr: brute, brut, eb?, dégrilleur, dessableur, prétraitement, relevage
    es: bruta, bruto, cruda, crudo, desarenador, pretratamiento
    pt: elevatória, gradagem
    it: grezzo, grigliatura, dissabbiatore, sollevamento
  # Whatever enters or leaves these is the effluent.
  final:
    en: final, outfall, treated, permeate, fe?, se?, fin?, chlorine contact, tertiary, uv?, filter?, disinfection
    zh: 排口, 排放, 尾水, 外排, 滤池, 消毒
    nl: lozing
    fr: rejet, traitée, épurée
    es: tratada, tratado, vertido
    pt: descarga
    it: scarico, finale, depurata
  primary:
    en: primary, prim, pri, pst, primary clarifier
    zh: 初沉, 初沉池
    de: vorklärung, vorklärbecken, vk, vkb
    nl: voorbezinktank, voorbezinking, vbt
    fr: primaire
    es: primario, primaria
  settled:
    en: settled, pe?
    fr: décantée
    es: decantada
  clarifier:
    en: clarifier, clar, clarafier, settler, secondary, sec?, fst, final clarifier, final tank, settling tank
    zh: 二沉, 二沉池, 沉淀池
    de: nachklärung, nachklärbecken, nkb
    nl: nabezinktank, nabezinking, nbt
    fr: clarificateur, décanteur, secondaire
    es: decantador, clarificador, secundario
    it: sedimentatore, sedimentazione, secondario
  tank:
    en: >-
      tank, basin, reactor, bioreactor, aeration, aer, zone, ditch, lane, pass, cell, bio, biology,
      biological, mixed liquor, ml?, ab?, at?, asp, sbr, mbr, activated sludge
    zh: 曝气池, 生化池, 生物池, 反应池, 氧化沟, 膜池, 混合液
    de: belebung, belebungsbecken, becken, bb, biologie, belebtschlamm, reaktor
    nl: beluchting, beluchtingstank, aëratie, carrousel, actief slib
    fr: bassin, ba?, chenal, réacteur, liqueur mixte, biologique
    es: biológico, aireación, tanque, balsa, licor mezcla, zona, cámara
    pt: reator, aeração, arejamento, vala, oxidação, ta?
    it: vasca, reattore, aerazione, ossidazione
  aerobic:
    en: aerobic, oxic, aerated, nitrification, ox?
    zh: 好氧, 好氧池, 硝化池, o池
    de: nitrifikation, nitri, aerob, belüftet
    nl: nitrificatie, aerobe
    fr: aérobie, aéré
    es: óxica, óxico, aerobia, aerobio, nitrificación
    it: nitrificazione, aerata, aerobica
  anoxic:
    en: anoxic, anox, anx, ax?, denitrification, denit, pre anoxic, unaerated
    zh: 缺氧, 缺氧池, 反硝化
    de: denitrifikation, deni, dn?, anoxisch
    nl: denitrificatie, anoxische
    fr: anoxie, anoxique
    es: anóxica, anóxico, desnitrificación
    it: denitrificazione, anossica, anossico, denitro
  another zone:
    en: anaerobic, ana, selector, post anoxic, swing, reaeration, deox
    zh: 厌氧, 后缺氧, 选择池
    de: anaerob, bio p
    nl: anaerobe
    fr: anaérobie
    es: anaerobia, anaerobio
    it: anaerobica
  return:
    en: ras, return, return activated sludge, returned, rsss, underflow?, qr
    zh: 回流, 外回流, 回流污泥, 污泥回流
    de: rücklaufschlamm, rücklauf, rls, rs?
    nl: retourslib, retour
    fr: boues recirculées, recirculation des boues
    es: retorno, recirculación externa, recirculación de fangos, recirculación de lodos
    pt: recirculação de lamas, recirculação de lodo
    it: ricircolo fanghi, ricircolo fango, fango di ricircolo, fanghi di ricircolo
  waste:
    en: was, sas, waste, wasted, wasting, wastage, waste activated sludge, surplus, excess, qw
    zh: 剩余, 排泥
    de: überschussschlamm, überschuss, üss, üs?
    nl: surplusslib, spuislib, spui
    fr: extraction, extraites, excès
    es: purga, exceso
    pt: descarte, excedente, excesso
    it: supero, spurgo
  recycle:
    en: >-
      mlr, imlr, nrcy, ir?, internal, internal recycle, internal recirculation, nitrate recycle,
      mixed liquor recycle, mixed liquor return, nitrate return, ml recycle, qa, qint
    zh: 内回流, 混合液回流, 硝化液回流
    de: rezirkulation, rezi, interne
    fr: recirculation liqueur mixte
    es: interna, interno
    it: ricircolo miscela aerata
  # Return sludge in one plant, and the internal recycle in another.
  circulation:
    en: recycle, recirculation, recirc
    nl: recirculatie
    es: recirculación
    pt: recirculação, reciclo
    it: ricircolo
  elsewhere:
    en: >-
      digester, digestor, digested, digestion, dig, thickener, thickened, thickening, thick, twas, gbt,
      daf, gravity, centrate, centrifuge, filtrate, dewatering, belt press, cake, biosolids, supernatant,
      decant, reject, sidestream, primary sludge, raw sludge, scum, grit, septage, hauled, leachate,
      backwash, reuse, reclaimed, irrigation, pond, lagoon, drinking, potable, bypass, overflow, storm,
      cso, river?, creek?, upstream, downstream, receiving, gas, biogas, boiler, eq, scour,
      odor, odour, instrument air, trickling filter, uasb, washwater
    zh: 消化, 浓缩, 脱水, 滤液, 上清液, 泥饼, 储泥, 反冲洗, 反洗, 回用, 中水, 初沉污泥, 沼气, 超越, 溢流
    de: >-
      faulturm, faulbehälter, faulschlamm, faulung, eindicker, zentrat, filtrat, trübwasser,
      prozesswasser, primärschlamm, rohschlamm, entwässerung, regenbecken, entlastung, vorfluter, klärgas
    nl: gisting, indikker, centraat, rejectie, primair slib, ontwatering, overstort
    fr: digesteur, épaississeur, centrat, vidange, by pass, déversoir, boues primaires, déshydratation
    es: espesador, escurridos, fango primario, lodo primario, alivio, deshidratación, centrífuga
    pt: adensador, espessador, receptor, desidratação
    it: digestore, ispessitore, surnatanti, bottini, sfioro, disidratazione

words:
  # The whole plant's, where each train has its own.
  total:
    en: total, tot, sum, combined, avg, average, mean, overall
    zh: 总, 平均, 均值
    de: gesamt, ges, summe, mittel, mittelwert
    nl: totaal, gemiddeld
    fr: totale, moyen, moyenne
    es: medio, media, promedio, totales
    pt: totais
    it: totali
  probe:
    en: probe, sensor, online, analyser, analyzer, ait#, aic#, ai#, ae#
    zh: 在线
    de: sonde
    es: sonda
  train:
    en: east, west, north, south, left, right, old, new, train, line, battery, batt, side, no, nr
    zh: 东, 西, 南, 北, 号, 一期, 二期, 三期, 系列
    de: ost, nord, süd, strasse
    nl: oost, noord, zuid, straat
    fr: est, ouest, file
    es: línea, norte, sur, este, oeste
  # Of a sludge, this is its solids.
  concentration:
    en: concentration, conc, composite, comp
    zh: 浓度, 含量
    de: gehalt, konzentration, konz
    nl: gehalte, concentratie
    fr: teneur
    es: concentración
    pt: concentração
    it: concentrazione
  # What follows is where a stream goes.
  to: {en: "to, into", zh: 至, de: "zum, zur", nl: naar, fr: vers}
  # Alone with a place, this is a flow of any other name.
  pump: {en: "pump, pmp", zh: 泵, de: pumpe, nl: pomp, fr: pompe, es: bomba, it: pompa}
  water:
    en: water, waste water, ww
    zh: 水, 污水
    de: wasser, abwasser
    nl: afvalwater
    fr: eau, eaux
    es: agua
    pt: esgoto
    it: acqua, liquame
  # These say nothing, and are known so that they do not count as strange.
  plain:
    en: >-
      wwtp, wwtf, wrf, wrrf, stp, stw, plant, works, treatment, process, sludge,
      daily, weekly, monthly, hourly, value, val, pv, actual, measured, meas, reading, result, lab, sample, test,
      grab, mass balance, rate, meter, station, data, log, scada, as, from,
      unfiltered, carbonaceous, in house, in situ, raw data, raw value, f cv, pv cv,
      1 min, 2 min, 5 min, 10 min, 15 min, 30 min, 60 min, totalizer, totaliser, totalized, cumulative
    zh: 污泥, 瞬时, 累计, 水质, 日, 厂, 池, 区, 段, 值, 量, 实际
    de: >-
      schlamm, ka, ara, kläranlage, anlage, wert, istwert,
      ist, messwert, messung, tages, labor, hom, homogenisiert, im
    nl: rwzi, slib, meting, dag, waarde
    fr: boues, step, steu, journalier, mesure
    es: edar, ptar, planta, fango, lodo, diario, valor
    pt: ete, etar, lamas
    it: impianto, fanghi, giornaliera

# Words that join others, and are passed over in a name and in the lists above.
joints: de, du, des, del, della, dei, di, da, en, em, of, the, la, le, van, der

# Units that stand inside a name, or that the reader does not know.
units:
  m3/d: m3 d, m3 day, m3 j, m3 jour, m3 dag, m3 dia, m3 giorno, m3 g, m3 gg, mc g, mc d, mc giorno, m3 tag
  m3/h: m3 h, m3 hr, m3 u, m3 uur, m3 hora, m3 ora, mc h, mc ora
  m3/s: m3 s, cumecs
  Nm3/h: nm3 h, nm3 hr, nm3 u, nm3 uur, nmc h
  L/s: l s, lps
  ML/d: mld, ml d, ml day
  MGD: mgd, m g d, million gallons
  gpm: gpm, gallon minute, gal min
  gal: gal, gallon, us gal
  1000 gal: kgal, 1000 gal
  gal/d: gpd, gal d, gal day, gallons per day
  万m3/d: 万吨, 万方, 万吨 日, 万吨 天, 万 m3 d
  scfm: scfm, cfm
  mg/L: mg l, ppm, mg n l, mg p l, g m3
  g/L: g l, kg m3
  lb/d: lb, lbs, lbs d, lb d, pounds, ppd
  kg/d: kg, kg d, kg j, kg dag, kg dia, tons, dry tons
  °C: deg c, celsius
  °F: deg f, fahrenheit
