"""Writes a wheel of one file to the current folder, and a requirements.txt that pins it."""
import hashlib
import zipfile
from pathlib import Path

wheel: Path = Path("sample-1.0-py3-none-any.whl")
with zipfile.ZipFile(wheel, "w") as archive:
    archive.writestr("sample/library", "contents")
    archive.writestr("sample-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: sample\nVersion: 1.0\n")
    archive.writestr("sample-1.0.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
    archive.writestr("sample-1.0.dist-info/RECORD", "")
Path("requirements.txt").write_text(f"sample==1.0 --hash=sha256:{hashlib.sha256(wheel.read_bytes()).hexdigest()}\n")
