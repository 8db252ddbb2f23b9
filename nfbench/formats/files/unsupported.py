"""Formats that are plain to see but that nfbench does not read, each with the way out."""

import re

from nfbench.errors import file_error, option
from nfbench.formats.unpack.source import Source
from nfbench.formats.unpack.text import Text

_AS_CSV = "export an edge list or a table as CSV"
_BINARY = {
    rb"\xd0\xcf\x11\xe0": ".xls files and encrypted workbooks are not supported; save it as .xlsx or CSV",
    rb"PK\x03\x04.{26}mimetypeapplication/vnd.oasis": ".ods is not supported; save it as .xlsx or CSV",
    rb"7z\xbc\xaf": "7-Zip archives are not supported; unpack it first",
    rb"Rar!\x1a\x07": "RAR archives are not supported; unpack it first",
    rb"\x28\xb5\x2f\xfd": "Zstandard archives are not supported; unpack it first",
    rb"\x80[\x04\x05]\x95": "pickles are never loaded; save it as .npy, .npz, Parquet or CSV",
    rb"%PDF-": "this is a PDF document, not data",
    rb"\x89PNG|\xff\xd8\xff[\xe0\xe1]": "this is an image; save its pixels as .npy or CSV",
    rb"ARROW1\0|FEA1\0": "Feather and Arrow files are not supported; save it as Parquet",
    rb"SQLite format 3\0": f"this is an SQLite database; {_AS_CSV}",
    rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]": "R's .rds and .RData are not supported; use write.csv or writeMM",
}
_COMMENTS = rb"(?:[ \t]*(?:[%#].*)?\n)*+[ \t]*"
_TEXT = {
    _COMMENTS + rb"@relation\s": "this is Weka's ARFF, which is not supported; save it from Weka as CSV",
    rb"\s*dl[\s,]*(?:n[rcm]?\s*(?:=|\d+[\s,]*(?:nc|format|labels|data))|format\s*=)": (
        f"this is UCINET's DL, which is not supported; export it as Pajek, or {_AS_CSV}"
    ),
    rb"label[\t ,]group[\t ,]num(?:otus|asvs)[\t ,]": (
        "this is a mothur shared file; keep the lines of one label, then pass {table} and {mothur_columns}"
    ),
    rb'"?gene"?[,;\t]"?non-unique gene name': (
        "this is Roary's gene_presence_absence.csv; give the gene_presence_absence.Rtab from the same run"
    ),
    rb"\s*(?:strict\s+)?(?:di)?graph\s+(?:\S+\s*)?\{": f"this is Graphviz's DOT; {_AS_CSV}",
    rb"(?s)\s*<(?:.{0,2000}<)?gexf": "this is GEXF, which is not supported; export it from Gephi as GraphML",
    rb"\s*(?:<\?xml|<!doctype|<html)": f"HTML, and XML other than GraphML, are not supported; {_AS_CSV}",
    "(?:.*\n){0,2}(?:┌|╭|┏|╔|╒)(?:─|━|═){3}".encode(): f"this table is printed for the screen; {_AS_CSV}",
    rb"##fileformat=vcf": f"this is VCF, which is not supported; {_AS_CSV}",
    rb"#nexus": f"this is NEXUS, which is not supported; {_AS_CSV}",
    rb">.*\n[acgtun]{20}": "this is FASTA, which holds sequences and no graph",
    rb"version https://git-lfs": "this is a Git LFS pointer, not the data; run `git lfs pull`",
    rb".*\n(?: +\d+){4,5} *\n[rcpi][suhzr][ae] {5}": (
        "this is Harwell-Boeing or Rutherford-Boeing, which is not supported; get it as Matrix Market"
    ),
}
_SIF_RELATIONS = set(b"pp pd pr rc cr gl pm mp interacts interacts_with".split())


def refuse_binary(source: Source) -> None:
    for signature, advice in _BINARY.items():
        if re.match(signature, source.data, re.DOTALL):
            raise file_error(source.name, advice)


def _is_ragged_sif(text: Text) -> bool:
    """With one target a line, SIF is an edge list with a relation, and is read as that."""
    separator = b"\t" if b"\t" in text.head else None
    lines = [line.strip().split(separator) for line in text.head.split(b"\n") if line.strip()]
    relations = {cells[1] for cells in lines if len(cells) > 1}
    is_sif = text.ending == ".sif" or (relations <= _SIF_RELATIONS and any(len(cells) > 2 for cells in lines))
    return is_sif and any(len(cells) != 3 for cells in lines)


def refuse_text(text: Text) -> None:
    for start, advice in _TEXT.items():
        if re.match(start, text.head, re.IGNORECASE):
            ways = {"table": option("input_format", "table"), "mothur_columns": option("skip_columns", "1,3")}
            raise text.error(advice.format(**ways))
    if _is_ragged_sif(text):
        raise text.error(
            "this is Cytoscape's SIF, with other than one target a line; export its edge table as CSV"
        )
