# Words for the made-up exports of `made_up_exports.py`, model-written. They were written before the
# product's vocabulary, and are never copied from it. Each entry lists its choices between bars.
en:
  date: Date|Timestamp
  order: ["{place} {what}", "{what} {place}"]
  units: {m3/d: m3/d, m3/h: m3/h, MGD: MGD, L/s: L/s}
  flow: Flow|Flow Rate|Q|Daily Flow|Flw|Flowmeter
  COD: COD|Chemical Oxygen Demand|TCOD|Total COD
  BOD5: BOD|BOD5|CBOD5|cBOD|5-day BOD
  TN: TN|Total Nitrogen|Tot N|Total N
  TKN: TKN|Kjeldahl Nitrogen|Total Kjeldahl N
  NH4: NH3-N|Ammonia|NH4|Amm N|Ammonia Nitrogen|NH4-N|Ammoniacal N
  NOx: NO3-N|Nitrate|NOx|NO2+NO3|Nitrate Nitrogen|TON
  TP: TP|Total Phosphorus|Tot P|Total Phos
  TSS: TSS|Suspended Solids|SS|Susp Solids
  MLSS: MLSS|Mixed Liquor Solids|TSS
  DO: DO|Dissolved Oxygen|D.O.|Diss Oxygen|O2
  temperature: Temp|Temperature|Water Temp
  air: Air Flow|Airflow|Process Air
  influent: Influent|Inf|Raw|Raw Sewage|Plant Influent|Inlet|Headworks|Crude
  effluent: Effluent|Eff|Final Effluent|FE|Outfall 001|Final|Plant Eff
  aerobic: Aeration Basin|AB1|Aeration Tank|Oxic Zone|Aerobic Zone|Ox Ditch|ASP Lane 1
  anoxic: Anoxic Zone|Anoxic|Anx|Pre-Anoxic
  return: RAS|Return Sludge|Return Activated Sludge
  waste: WAS|Waste Sludge|SAS|Waste Activated Sludge
  recycle: MLR|Internal Recycle|IMLR|Nitrate Recycle
  elsewhere: Digester|Centrate|Thickener Overflow|Filter Backwash|Septage|Upstream River|Belt Press Filtrate|Storm Tank
  wish: Setpoint|SP|Limit|Target|Permit Limit|Hi Alarm|Consent
  load: Load|Loading|Mass
  removal: Removal|Removal Efficiency|Reduction
  other: pH|Conductivity|Turbidity|Level|ORP|Alkalinity
  weather: Air Temperature|Ambient Temp|Outside Temp
  chemical: Ferric|Polymer|Methanol|Alum|Hypo
  alone: Rainfall|SVI|Sludge Age|Energy Use|Blanket Depth|F/M
zh:
  date: 日期|时间
  order: ["{place}{what}", "{what}({place})"]
  units: {m3/d: m³/d, m3/h: m³/h, 万m3/d: 万吨/日}
  flow: 流量|水量|瞬时流量
  COD: COD|CODcr|化学需氧量
  BOD5: BOD5|BOD|五日生化需氧量
  TN: TN|总氮|T-N
  TKN: TKN|凯氏氮
  NH4: 氨氮|NH3-N|NH4-N
  NOx: 硝氮|硝态氮|NO3-N|硝酸盐氮
  TP: TP|总磷|T-P
  TSS: SS|悬浮物|悬浮固体
  MLSS: MLSS|污泥浓度|混合液浓度
  DO: DO|溶解氧|溶氧
  temperature: 水温|温度
  air: 曝气量|风量|供气量|鼓风量
  influent: 进水|进厂水|原水|进口|总进水
  effluent: 出水|出厂水|总排口|尾水|二沉池出水
  aerobic: 好氧池|曝气池|1#好氧区|生化池|氧化沟|O池
  anoxic: 缺氧池|缺氧区|缺氧段
  return: 外回流|回流污泥|污泥回流
  waste: 剩余污泥|排泥
  recycle: 内回流|混合液回流|硝化液回流
  elsewhere: 浓缩池|脱水机滤液|消化池|中水回用|反冲洗|储泥池
  wish: 设定值|限值|标准|目标值|上限
  load: 负荷|总量
  removal: 去除率|削减率
  other: pH|电导率|浊度|液位|ORP|色度
  weather: 气温|室外温度|环境温度
  chemical: PAC|碳源|乙酸钠|PAM|次氯酸钠
  alone: 降雨量|SV30|泥龄|用电量|泥位|含水率
de:
  date: Datum|Zeitstempel
  order: ["{what} {place}", "{place} {what}"]
  units: {m3/d: m³/d, m3/h: m³/h, L/s: l/s}
  flow: Menge|Durchfluss|Q|Volumenstrom|Wassermenge
  COD: CSB|CSB hom.|CSB ges
  BOD5: BSB5|BSB
  TN: Nges|N ges.|TNb|Gesamtstickstoff|GesN
  TKN: TKN|Kjeldahl-N
  NH4: NH4-N|Ammonium|Ammoniumstickstoff
  NOx: NO3-N|Nitrat|Nitratstickstoff
  TP: Pges|P ges.|Gesamtphosphor|Ptot
  TSS: AFS|abfiltrierbare Stoffe|GUS
  MLSS: TS|TS-Gehalt|Trockensubstanz|Feststoffgehalt
  DO: O2|Sauerstoff|Sauerstoffgehalt|O2-Konz.
  temperature: Temperatur|Abwassertemperatur|Temp.
  air: Luftmenge|Luftvolumenstrom|Gebläseluft
  influent: Zulauf|Zufluss|Rohabwasser|Zulauf KA|Zul.|Ablauf Vorklärung
  effluent: Ablauf|Ablauf KA|Auslauf|Ablauf NKB|Abl.|Ablauf Nachklärung
  aerobic: Belebung|BB1|Belebungsbecken|Nitrifikation|Nitri|Biologie
  anoxic: Denitrifikation|Deni|DN-Becken
  return: Rücklaufschlamm|RLS|RS|Ruecklaufschlamm
  waste: Überschussschlamm|ÜSS|ÜS|Ueberschussschlamm
  recycle: Rezirkulation|Rezi|interne Rezirkulation
  elsewhere: Faulturm|Zentrat|Eindicker|Primärschlamm|Trübwasser|Regenbecken|Vorfluter
  wish: Sollwert|Soll|Grenzwert|Überwachungswert|Vorgabe
  load: Fracht|Tagesfracht
  removal: Abbau|Eliminationsgrad|Wirkungsgrad
  other: pH-Wert|Leitfähigkeit|Trübung|Füllstand|Redox|Säurekapazität
  weather: Lufttemperatur|Außentemperatur
  chemical: Fällmittel|Polymer|C-Quelle|FeCl3
  alone: Niederschlag|ISV|Schlammalter|Stromverbrauch|Sichttiefe|Schlammvolumen
nl:
  date: Datum
  order: ["{what} {place}", "{place} {what}"]
  units: {m3/d: m3/dag, m3/h: m3/uur}
  flow: debiet|Q|hoeveelheid|dagdebiet
  COD: CZV|chemisch zuurstofverbruik
  BOD5: BZV|BZV5
  TN: N-totaal|Ntot|totaal stikstof
  TKN: NKj|Kj-N|N-Kjeldahl|Kjeldahl stikstof
  NH4: NH4|ammonium|NH4-N
  NOx: NO3|nitraat|NOx-N
  TP: P-totaal|Ptot|totaal fosfor
  TSS: OB|zwevende stof|onopgeloste bestanddelen|ZS
  MLSS: drogestof|DS|slibgehalte|droge stof
  DO: zuurstof|O2|zuurstofgehalte
  temperature: temperatuur|watertemperatuur
  air: luchtdebiet|luchthoeveelheid
  influent: influent|aanvoer|ruw afvalwater|inkomend
  effluent: effluent|afvoer|afloop NBT|lozing
  aerobic: beluchtingstank|AT1|aëratietank|beluchting|nitrificatietank|carrousel
  anoxic: anoxische tank|denitrificatietank|voordenitrificatie
  return: retourslib|RS
  waste: surplusslib|spuislib
  recycle: recirculatie|interne recirculatie
  elsewhere: gisting|centraat|indikker|primair slib|rejectiewater
  wish: setpoint|streefwaarde|grenswaarde|eis|norm
  load: vracht|belasting
  removal: rendement|verwijdering
  other: pH|geleidbaarheid|troebelheid|niveau|redox
  weather: buitentemperatuur|luchttemperatuur
  chemical: ijzerchloride|polymeer|methanol
  alone: neerslag|SVI|slibleeftijd|energieverbruik|slibspiegel
fr:
  date: Date
  order: ["{what} {place}", "{place} {what}"]
  units: {m3/d: m3/j, m3/h: m3/h}
  flow: Débit|Volume journalier|Q|Débit moyen
  COD: DCO|DCO brute|DCO totale
  BOD5: DBO5|DBO
  TN: NGL|Azote global|Azote total|NT
  TKN: NTK|NK|Azote Kjeldahl
  NH4: N-NH4|Ammonium|Azote ammoniacal|NH4
  NOx: N-NO3|Nitrates|NO3
  TP: Pt|Phosphore total|P total
  TSS: MES|Matières en suspension|MEST
  MLSS: MES|MS|Concentration boues
  DO: O2 dissous|Oxygène dissous|Oxygène|O2
  temperature: Température|Temp. eau|T°
  air: Débit d'air|Débit air surpresseur
  influent: entrée|eau brute|entrée station|EB|affluent|entrée STEP
  effluent: sortie|eau traitée|rejet|sortie station|eau épurée|sortie clarificateur
  aerobic: bassin d'aération|BA|bassin aéré|zone aérobie|chenal
  anoxic: zone anoxie|bassin anoxique|anoxie
  return: recirculation des boues|boues recirculées|retour boues
  waste: extraction|boues extraites|boues en excès
  recycle: recirculation liqueur mixte|recirculation interne
  elsewhere: digesteur|centrat|épaississeur|matières de vidange|by-pass|déversoir
  wish: consigne|seuil|limite|norme|objectif
  load: charge|flux
  removal: rendement|abattement
  other: pH|Conductivité|Turbidité|Niveau|Redox
  weather: Température extérieure|Température air
  chemical: chlorure ferrique|polymère|méthanol
  alone: Pluviométrie|Indice de boues|Âge des boues|Énergie|Siccité
es:
  date: Fecha
  order: ["{what} {place}", "{what} de {place}"]
  units: {m3/d: m3/día, m3/h: m3/h, L/s: l/s}
  flow: Caudal|Q|Gasto|Caudal medio|Flujo
  COD: DQO|DQO total
  BOD5: DBO5|DBO
  TN: NT|Nitrógeno total|N total
  TKN: NTK|Nitrógeno Kjeldahl|NKT
  NH4: Amonio|N-NH4|Nitrógeno amoniacal
  NOx: Nitratos|N-NO3|Nitrato
  TP: PT|Fósforo total|P total
  TSS: SST|SS|Sólidos en suspensión|Sólidos suspendidos
  MLSS: SSLM|MLSS|Sólidos licor mezcla
  DO: OD|Oxígeno disuelto|Oxígeno|O2
  temperature: Temperatura|Temp. agua|Tª
  air: Caudal de aire|Aire soplantes
  influent: entrada|influente|agua bruta|afluente|entrada EDAR
  effluent: salida|efluente|agua tratada|vertido|salida EDAR
  aerobic: reactor biológico|zona óxica|tanque de aireación|reactor 1|zona aerobia|balsa
  anoxic: zona anóxica|anóxico|cámara anóxica
  return: recirculación externa|recirculación de fangos|retorno de lodos
  waste: purga|fangos en exceso|purga de lodos
  recycle: recirculación interna
  elsewhere: digestor|escurridos|espesador|fango primario|alivio|deshidratación
  wish: consigna|límite|objetivo|valor límite
  load: carga
  removal: rendimiento|eliminación|remoción
  other: pH|Conductividad|Turbidez|Nivel|Redox
  weather: Temperatura ambiente|Temperatura exterior
  chemical: cloruro férrico|polielectrolito|metanol
  alone: Lluvia|IVF|Edad del fango|Consumo eléctrico|V30
pt:
  date: Data
  order: ["{what} {place}", "{what} do {place}"]
  units: {m3/d: m³/dia, m3/h: m³/h, L/s: L/s}
  flow: Vazão|Caudal|Q|Vazão média
  COD: DQO|CQO
  BOD5: DBO|CBO5|DBO5,20
  TN: NT|Nitrogênio total|Azoto total
  TKN: NTK|Azoto Kjeldahl
  NH4: Amônia|N-NH4|Nitrogênio amoniacal|Azoto amoniacal|N-amon
  NOx: Nitrato|N-NO3|Nitratos
  TP: PT|Fósforo total
  TSS: SST|Sólidos suspensos totais|Sólidos em suspensão
  MLSS: SSTA|SST|MLSS
  DO: OD|Oxigênio dissolvido|Oxigénio
  temperature: Temperatura|Temp.
  air: Vazão de ar|Caudal de ar
  influent: afluente|esgoto bruto|entrada|entrada ETE
  effluent: efluente|efluente final|saída|esgoto tratado|descarga
  aerobic: tanque de aeração|reator aeróbio|tanque de arejamento|TA1|vala de oxidação
  anoxic: zona anóxica|tanque anóxico
  return: lodo de retorno|recirculação de lamas|retorno de lodo
  waste: descarte de lodo|lodo excedente|lamas em excesso
  recycle: recirculação interna|reciclo interno
  elsewhere: digestor|adensador|espessador|corpo receptor|lodo primário|centrífuga
  wish: setpoint|limite|meta|VLE|padrão
  load: carga
  removal: eficiência|remoção
  other: pH|Condutividade|Turbidez|Nível|Alcalinidade
  weather: Temperatura do ar|Temperatura ambiente
  chemical: cloreto férrico|polímero|metanol
  alone: Chuva|IVL|Idade do lodo|Energia|Precipitação
it:
  date: Data
  order: ["{what} {place}", "{what} in {place}"]
  units: {m3/d: m3/giorno, m3/h: mc/h}
  flow: Portata|Q|Portata media
  COD: COD|COD totale
  BOD5: BOD5|BOD
  TN: Azoto totale|Ntot|N tot
  TKN: TKN|Azoto Kjeldahl
  NH4: Azoto ammoniacale|N-NH4|Ammoniaca|Ammonio
  NOx: Azoto nitrico|N-NO3|Nitrati
  TP: Fosforo totale|Ptot|P tot
  TSS: SST|Solidi sospesi|Solidi sospesi totali
  MLSS: SST|MLSS|Concentrazione fanghi
  DO: Ossigeno disciolto|OD|O2|Ossigeno
  temperature: Temperatura|Temp. liquame
  air: Portata aria|Aria soffianti
  influent: ingresso|influente|liquame grezzo|entrata|ingresso impianto
  effluent: uscita|effluente|scarico|uscita impianto|scarico finale
  aerobic: ossidazione|vasca di ossidazione|vasca aerata|nitrificazione|OX1
  anoxic: denitrificazione|vasca anossica|predenitro
  return: ricircolo fanghi|fango di ricircolo
  waste: fango di supero|supero|spurgo
  recycle: ricircolo miscela aerata|ricircolo interno
  elsewhere: digestore|surnatanti|ispessitore|bottini|fango primario|sfioro
  wish: setpoint|limite|soglia|obiettivo
  load: carico
  removal: abbattimento|rendimento|rimozione
  other: pH|Conducibilità|Torbidità|Livello|Redox
  weather: Temperatura esterna|Temperatura aria
  chemical: cloruro ferrico|polielettrolita|metanolo
  alone: Pioggia|SVI|Età del fango|Energia|Secco
