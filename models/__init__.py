"""The built-in model plugins, installed as `calib_models`; entry points name these paths."""

from pathlib import Path

_FOLDER = Path(__file__).parent

ASM1 = _FOLDER / "asm1.yaml"
ASM1_CORRECTED = _FOLDER / "asm1_corrected.yaml"
ASM1_DUAL = _FOLDER / "asm1_dual.yaml"
ASM1_2N = _FOLDER / "asm1_2n.yaml"
ASM2 = _FOLDER / "asm2.yaml"
ASM2CN = _FOLDER / "asm2cn.yaml"
ASM2CN_SND = _FOLDER / "asm2cn_snd.yaml"
ASM2D = _FOLDER / "asm2d.yaml"
ASM3 = _FOLDER / "asm3.yaml"
