"""A catalogue of two made-up instances, so that tests need no public data."""

from pcmodel_compare import catalogue

# A path of five nodes, 10 apart, and six points on a line.
FILES = {
    "orlib/pmed0.txt": "5 4 2\n1 2 10\n2 3 10\n3 4 10\n4 5 10\n",
    "tsplib/line6.tsp": (
        "NAME : line6\nTYPE : TSP\nDIMENSION : 6\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n"
        "1 0 0\n2 1 1\n3 2 2\n4 10 10\n5 11 11\n6 12 12\nEOF\n"
    ),
}


def install(monkeypatch, folder, line_radius="1.41", standing="optimal"):
    """Write the files into the folder, and make their catalogue the one in use."""
    checksums = []
    for name, text in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
        checksums.append(catalogue.content_checksum(folder / name))
    (folder / "catalogue.csv").write_text(
        "suite,file,p,metric,rounding,radius,standing,source,checksum\n"
        f"toy,orlib/pmed0.txt,2,,,10,optimal,inspection,{checksums[0]}\n"
        f"toy,tsplib/line6.tsp,2,,,{line_radius},{standing},inspection,{checksums[1]}\n"
        f"toy,tsplib/line6.tsp,1,manhattan,,20,optimal,inspection,{checksums[1]}\n"
    )
    monkeypatch.setattr(catalogue, "CATALOGUE", folder / "catalogue.csv")


def install_with_costs(monkeypatch, folder):
    """The same for a budget on the six points, and a set covering file whose least cost is 5."""
    texts = {
        "tsplib/line6.tsp": FILES["tsplib/line6.tsp"],
        "scp/scp0.txt": "3 4\n2 3 9 4\n2 1 3\n3 1 3 4\n2 2 3\n",
        "planning/costs.csv": "id,price\n1,1\n2,5\n3,1\n4,1\n5,5\n6,1\n",
    }
    for name, text in texts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    line, scp = (catalogue.content_checksum(folder / name) for name in list(texts)[:2])
    sites = f"sites:planning/costs.csv:{catalogue.table_checksum(folder / 'planning/costs.csv')}"
    (folder / "catalogue.csv").write_text(
        "suite,file,p,metric,rounding,radius,standing,source,checksum,"
        "options,question,site_cost_column,extra_files\n"
        f"toy,tsplib/line6.tsp,,,,2.83,optimal,inspection,{line},--budget 2,solve,price,{sites}\n"
        f"toy,scp/scp0.txt,,,,5,optimal,inspection,{scp},--radius 0,cover,,\n"
    )
    monkeypatch.setattr(catalogue, "CATALOGUE", folder / "catalogue.csv")
