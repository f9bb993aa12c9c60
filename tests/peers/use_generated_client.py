"""Calls the service at argv[1] through the generated package, and prints what it read as JSON."""

import json
import sys
from io import BytesIO
from pathlib import Path

from generated import Client, models
from generated.api.analyses import create_analysis, get_analysis, get_export
from generated.api.datasets import create_dataset
from generated.api.fits import compute_energy, get_quantile
from generated.types import File

client = Client(sys.argv[1], timeout=90, raise_on_unexpected_status=True)


def analyse(**fields):
    return create_analysis.sync(client=client, wait=60, body=models.NewAnalysis(**fields))


def analyse_stored(body, **fields):
    dataset = create_dataset.sync(client=client, body=body)
    return analyse(dataset=models.DatasetReference(id=dataset.id), families=["weibull"], **fields)


upload = File(BytesIO(Path(sys.argv[2]).read_bytes()), "speeds.csv")
uploaded = analyse_stored(models.CreateDatasetFilesBody(file=upload))
inline = analyse(speeds=json.loads(sys.argv[3]), families=["weibull", "lognormal"])
grouped = analyse_stored(
    models.SampleDataset(sample="mast"), group_by=[models.NewAnalysisGroupByItem.SECTOR]
)
table = analyse_stored(models.NewHistogram(bin_edges=[0, 3, 6, 9, 15], counts=[20, 45, 25, 10]))
best = inline.fits[0]
curve = models.PowerCurve(speeds=[3, 12, 25], power_kw=[0, 3000, 3000])
energy = compute_energy.sync(
    best.id,
    client=client,
    body=models.EnergyOptions(power_curve=curve),
    integration=models.ComputeEnergyIntegration.IEC,
)
refused = analyse(speeds=[5.0, -1.0])
export = get_export.sync(inline.id, client=client, format_=models.GetExportFormat.CSV)
read = {
    "inline": get_analysis.sync(inline.id, client=client).to_dict(),
    "median": get_quantile.sync(best.id, client=client, p=[0.5]).values[0],
    "uploaded_n": uploaded.sample.n,
    "sectors": [(group.key["sector"], group.fits[0].family) for group in grouped.groups],
    "table_method": table.fits[0].method,
    "integration": energy.integration,
    "problem": [type(refused).__name__, refused.status, refused.code],
    "export_lines": len(export.splitlines()),
}
print(json.dumps(read))
