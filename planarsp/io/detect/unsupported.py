"""Formats that the package does not read or write: how to tell each, and how to convert it."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from planarsp.io.detect.sniffing import FileHead, is_binary_stl, is_metis, is_tgf, library_format

Test: TypeAlias = Callable[[FileHead], object]


class UnsupportedFormat(NamedTuple):
    """A format that is recognised only so that the refusal can name it."""

    name: str
    """What messages call such a file."""
    suffixes: str
    """One with a ? after it is used for edge lists too, so it proves nothing about an input."""
    test: Test | None
    """Tells the format by content. None if only its suffix does."""
    advice: str
    """How to get a graph out of such a file."""


def _starts(pattern: bytes) -> Test:
    """Return a test for a signature, which must hold more than letters, as an edge list may too."""
    return lambda head: re.match(pattern, head.start, re.S)


def _reads(pattern: str) -> Test:
    """Return a test that the decoded text starts with the pattern."""
    return lambda head: re.match(pattern, head.text, re.I | re.M)


def _zips(pattern: str) -> Test:
    """Return a test that the file is a zip archive with a member of such a name."""
    return lambda head: any(re.fullmatch(pattern, member) for member in head.members)


def _xml(root: str) -> Test:
    """Return a test that the file is XML with such a root element."""
    return _reads(rf"{XML_PROLOG}<(\w+:)?({root})(\s|/?>)")


def _is_npz(head: FileHead) -> object:
    return _zips(r".*\.npy")(head) and "header.npy" not in head.members


def _is_zip(head: FileHead) -> object:
    return head.start.startswith((b"PK\3\4", b"PK\5\6")) and "header.npy" not in head.members


def _by_networkx(call: str) -> str:
    return f"load it with networkx.{call}, and save that with networkx.write_graphml"


def _by_pandas(call: str) -> str:
    return f"load it with pandas.{call}, and give the edges to Graph.from_table"


def _by_array(call: str) -> str:
    return f"load it with {call}, and give the array to Graph.from_dense or Graph.from_raster"


XML_PROLOG = r"(?:\s|<\?(?s:.*?)\?>|<!--(?s:.*?)-->|<!DOCTYPE[^>\[]*(?:\[[^\]]*\])?\s*>)*+"
_OTHER_XML = (
    rf"(?=\s*<\?xml|{XML_PROLOG}<([\w:.-]+)(\s+[\w:.-]+=[\"']|>(?s:.*?)</[\w:.-]+>))"
    rf"{XML_PROLOG}<(?!(\w+:)?graphml)\w"
)
_REMARKS = r"(?:\s|#.*|//.*|/\*(?s:.*?)\*/)*+"
_JSON = (
    r'\s*+(\{\s*"[^"\n]*"\s*:|\{\s*\}\s*\Z'
    r'|\[\s*(\{\s*"|\[\s*[-\d"]|$)|\[\s*[-\d"][^\]\n]*\],?\s*$)'
)
_GEOJSON = rf'(?={_JSON})(?s:.*?)"type"\s*:\s*"(Feature|Topology"|(Multi)?LineString")'
_IMAGE = (
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a.{0,20}[\0\x80-\xff]|BM.{4}\0{4}|RIFF.{4}WEBP"
    rb"|P[1-6]\r?\n(#[^\n]*\n)*\d+\s+\d+\s"
)

_TO_CSV = "save its edges as CSV, with a tail, a head and a weight in each row"
_SHEET = "save the sheet of edges as CSV or .xlsx"
_LAYER = "if its lines have columns for their ends, load it with geopandas for Graph.from_table"
_RASTER = "make a GeoTIFF of it with gdal_translate"
_MESH = "save it as OBJ or PLY, as with meshio convert"
_GEPHI = "open it in Gephi, and export it as GraphML"
_STREETS = "load it with osmnx.graph_from_xml, and save that with osmnx.save_graphml"
_LOAD_DDGS = "use DenseDistanceGraphs.load"
_UNPACK = "unpack it first (only gzip is read as it is)"

# The first that fits is taken, so a special kind comes before its general one.
FORMATS = (
    UnsupportedFormat("a binary Excel workbook", ".xlsb", _zips(r"xl/workbook\.bin"), _SHEET),
    UnsupportedFormat("an old Excel or Office file", ".xls", _starts(rb"\xd0\xcf\x11\xe0"), _SHEET),
    UnsupportedFormat("an OpenDocument file", ".ods", _zips(r"content\.xml"), _SHEET),
    UnsupportedFormat(
        "a scipy sparse matrix",
        "",
        lambda head: {"format.npy", "shape.npy", "data.npy"} <= set(head.members),
        "load it with scipy.sparse.load_npz, and save that with scipy.io.mmwrite",
    ),
    UnsupportedFormat("a file of dense distance graphs", "", _zips(r"first_hole\.npy"), _LOAD_DDGS),
    UnsupportedFormat(
        "a file of dense distance graphs", "", _starts(rb"planarsp ddgs\0"), _LOAD_DDGS
    ),
    UnsupportedFormat(
        "an archive of numpy arrays", "", _is_npz, "use numpy.load, and give them to Graph"
    ),
    UnsupportedFormat("a zip archive", ".zip .kmz", _is_zip, _UNPACK),
    UnsupportedFormat("a tar archive", ".tar .tgz", _starts(rb".{257}ustar(\0|  \0)"), _UNPACK),
    UnsupportedFormat("a 7z or RAR archive", ".7z .rar", _starts(rb"7z\xbc\xaf|Rar!\x1a"), _UNPACK),
    UnsupportedFormat("bzip2 data", ".bz2", _starts(rb"BZh\d1AY&SY"), _UNPACK),
    UnsupportedFormat("xz data", ".xz .lzma", _starts(rb"\xfd7zXZ\0"), _UNPACK),
    UnsupportedFormat("zstd data", ".zst .zstd", _starts(rb"\x28\xb5\x2f\xfd"), _UNPACK),
    UnsupportedFormat("LZ4 data", ".lz4", _starts(rb"\x04\x22\x4d\x18"), _UNPACK),
    UnsupportedFormat("gzip inside gzip", "", _starts(rb"\x1f\x8b"), "run gunzip on it once"),
    UnsupportedFormat(
        "an Arrow table",
        ".arrow .arrows .feather .ipc",
        _starts(rb"ARROW1\0|\xff{4}..\0\0\x10\0"),
        _by_pandas("read_feather"),
    ),
    UnsupportedFormat("a GeoPackage", ".gpkg", _starts(rb"SQLite format 3\0.{52}GP"), _LAYER),
    UnsupportedFormat(
        "an SQLite database",
        ".sqlite .sqlite3 .db",
        _starts(rb"SQLite format 3\0"),
        _by_pandas("read_sql"),
    ),
    UnsupportedFormat("a shapefile", ".shp .shx .dbf", _starts(rb"\0\0\x27\x0a\0{20}"), _LAYER),
    UnsupportedFormat("a FlatGeobuf file", ".fgb", _starts(rb"fgb\x03"), _LAYER),
    UnsupportedFormat(
        "OpenStreetMap PBF",
        ".pbf",
        _starts(rb"\0\0\0.\n\tOSMHeader"),
        f"make XML of it with osmium cat, {_STREETS}",
    ),
    UnsupportedFormat(
        "a MATLAB file",
        ".mat",
        _starts(rb"MATLAB \d\.\d MAT-file|# Created by Octave"),
        "load it with scipy.io.loadmat, and save the matrix with scipy.io.mmwrite",
    ),
    UnsupportedFormat(
        "an HDF5 file", ".h5 .hdf5 .hdf", _starts(rb"\x89HDF\r\n"), _by_array("h5py")
    ),
    UnsupportedFormat("a NetCDF file", ".nc", _starts(rb"CDF[\1\2\5]\0"), _by_array("xarray")),
    UnsupportedFormat("a numpy array", ".npy", _starts(rb"\x93NUMPY"), _by_array("numpy.load")),
    UnsupportedFormat("a Zarr array", ".zarr", None, _by_array("zarr")),
    UnsupportedFormat(
        "a Python pickle",
        ".pkl .pickle .gpickle",
        _starts(rb"\x80[\2-\5]|ccopy_reg\n|\([dl]p0\n"),
        "if you trust it, load it with pickle, and save the graph with planarsp.write",
    ),
    UnsupportedFormat("R data", ".rds .rda .rdata", _starts(rb"(RDX\d\n)?X\n\0\0\0"), _TO_CSV),
    UnsupportedFormat(
        "a graph-tool file", ".gt", _starts(rb"\xe2\x9b\xbe gt"), "save it as GraphML"
    ),
    UnsupportedFormat(
        "a distance oracle",
        ".psp?",
        _starts(rb"planarsp oracle\0"),
        "use 'planarsp oracle query' or DistanceOracle.load",
    ),
    UnsupportedFormat(
        "an image",
        ".png .jpg .jpeg .gif .bmp .webp .pbm .pgm .ppm",
        _starts(_IMAGE),
        "use 'planarsp segment', or load it with Pillow for Graph.from_raster",
    ),
    UnsupportedFormat(
        "a PDF or PostScript document", ".pdf .eps .ps", _starts(rb"%PDF-\d|%!PS"), _TO_CSV
    ),
    UnsupportedFormat(
        "a GRASS or Surfer grid", ".grd?", _reads(r"\s*north:.*\n\s*south:|DSAA\s*$"), _RASTER
    ),
    UnsupportedFormat(
        "an STL mesh", ".stl", _reads(r"\s*solid\b.*\n\s*(facet normal|endsolid)"), _MESH
    ),
    UnsupportedFormat("a binary STL mesh", "", is_binary_stl, _MESH),
    UnsupportedFormat(
        "a VTK file", ".vtk .vtu .vtp", _reads(rf"# vtk DataFile|{XML_PROLOG}<VTKFile"), _MESH
    ),
    UnsupportedFormat("a Gmsh mesh", ".msh", _reads(r"\$MeshFormat"), _MESH),
    UnsupportedFormat(
        "a glTF scene", ".gltf .glb", _starts(rb"glTF[\1\2]\0"), "save it as OBJ, as with trimesh"
    ),
    UnsupportedFormat("GEXF", ".gexf", _xml("gexf"), _by_networkx("read_gexf")),
    UnsupportedFormat("OpenStreetMap XML", ".osm", _xml("osm"), _STREETS),
    UnsupportedFormat("KML or GPX", ".kml .gpx", _xml("kml|gpx"), _LAYER),
    UnsupportedFormat("an SVG picture", ".svg .svgz", _xml("svg"), _TO_CSV),
    UnsupportedFormat(
        "an HTML page",
        ".html .htm",
        _reads(rf"\s*<!DOCTYPE html|{XML_PROLOG}<html[\s>]"),
        "if it was downloaded, fetch the raw file and not the page about it",
    ),
    UnsupportedFormat("XML other than GraphML", ".xgmml .gxl", _reads(_OTHER_XML), _TO_CSV),
    UnsupportedFormat("GeoJSON", ".geojson .topojson", _reads(_GEOJSON), _LAYER),
    UnsupportedFormat(
        "JSON",
        ".json .jsonl .ndjson .cyjs",
        _reads(_JSON),
        f"if it has nodes and links, {_by_networkx('node_link_graph')}",
    ),
    UnsupportedFormat("YAML", ".yaml .yml", _reads("%YAML "), _TO_CSV),
    UnsupportedFormat(
        "GML",
        ".gml",
        _reads(r"(?:\s|#.*|(?:Creator|Version)\s.*)*+graph\s*\[\s*\w+\s"),
        _by_networkx("read_gml"),
    ),
    UnsupportedFormat(
        "Graphviz DOT",
        ".dot .gv",
        _reads(rf'{_REMARKS}(strict\s+)?(di)?graph\s*("[^"]*"|[\w.]+)?\s*\{{'),
        _by_networkx("nx_pydot.read_dot"),
    ),
    UnsupportedFormat(
        "a LEDA graph",
        ".gw .lgr .leda",
        _reads(rf"{_REMARKS}LEDA\.GRAPH"),
        _by_networkx("read_leda"),
    ),
    UnsupportedFormat(
        "a LEMON graph (LGF)",
        ".lgf",
        _reads(rf"{_REMARKS}@(nodes|arcs|edges|red_nodes|attributes)[ \t]*$"),
        "save the rows under @arcs as an edge list",
    ),
    UnsupportedFormat(
        "a TSPLIB instance",
        ".tsp .atsp .vrp .hcp",
        _reads(r"(\s*[A-Z_]+[ \t]*:.*\n)*?\s*DIMENSION[ \t]*:\s*\d"),
        f"load it with tsplib95, and {_TO_CSV}",
    ),
    UnsupportedFormat(
        "a SteinLib instance", ".stp", _reads("33D32945"), "save its E lines as an edge list"
    ),
    UnsupportedFormat("UCINET DL", ".dl?", _reads(r"\s*dl[\s,]+(n|nr|nm|format)\s*="), _GEPHI),
    UnsupportedFormat("GDF", ".gdf", _reads(r"\s*nodedef>"), _GEPHI),
    UnsupportedFormat("a Tulip graph", ".tlp", _reads(r"\s*\(tlp\s"), _GEPHI),
    UnsupportedFormat(
        "a Harwell-Boeing matrix",
        ".hb .rb .rua .rsa",
        None,
        "load it with scipy.io.hb_read, and save that with scipy.io.mmwrite",
    ),
    UnsupportedFormat(
        "sparse6",
        ".s6 .sparse6",
        _reads(r">>sparse6<<|:[?-~]+$"),
        "make graph6 of it with nauty's copyg -g",
    ),
    UnsupportedFormat(
        "digraph6",
        ".d6 .digraph6",
        _reads(r">>digraph6<<|&[?-~]+$"),
        "list its arcs with nauty's showg -e, and save them as an edge list",
    ),
    UnsupportedFormat(
        "an adjacency list",
        ".adjlist .multiline_adjlist .adj?",
        _reads(r"#.*\n# GMT \w{3} \w{3} .*\n#"),
        _by_networkx("read_adjlist or read_multiline_adjlist"),
    ),
    UnsupportedFormat(
        "a Git LFS pointer", "", _reads(r"version https://git-lfs\."), "run git lfs pull"
    ),
    UnsupportedFormat(
        "a METIS or Chaco graph",
        ".metis .chaco .graph?",
        is_metis,
        "load it with networkit.readGraph, and save that as an edge list",
    ),
    UnsupportedFormat(
        "Trivial Graph Format (TGF)", ".tgf", is_tgf, "save the lines after the # as an edge list"
    ),
)


def by_content(head: FileHead) -> UnsupportedFormat | None:
    """Return the first unsupported format whose test the file passes, or None."""
    if library_format(head):
        return None
    return next((format for format in FORMATS if format.test and format.test(head)), None)


def by_suffix(suffix: str, *, even_shared: bool = False) -> UnsupportedFormat | None:
    """Return the unsupported format that has this suffix, or None.

    A suffix that edge lists use too counts only with `even_shared`.
    """
    forms = {suffix, f"{suffix}?"} if even_shared else {suffix}
    for format in FORMATS:
        if not forms.isdisjoint(format.suffixes.split()):
            return format
    return None
