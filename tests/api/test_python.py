import inspect
import json

import pytest
import sympy

import symrel
from tests.helpers import ROOT, same


def test_results_come_in_the_users_own_symbols():
    rate, repair = sympy.symbols(r"\lambda mu", positive=True)
    listed = symrel.Model(
        states={0: "up", 1: "up", 2: "failed"}, transitions=[(0, 1, 2 * rate), (1, 0, repair), (1, 2, rate)]
    )
    matrix = sympy.Matrix([[-2 * rate, 2 * rate, 0], [repair, -rate - repair, rate], [0, 0, 0]])
    for model in (listed, symrel.Model.from_generator(matrix, failed=[2])):
        result = symrel.solve(model)["MTTF"]
        assert same(result.expr, (3 * rate + repair) / (2 * rate**2))
        assert same(result.derivative(repair).expr, 1 / (2 * rate**2))
        assert symrel.solve(model.changed(values={rate: 1, "μ": 3}))["mtsf"].value == 3


def test_a_generator_must_be_one():
    with pytest.raises(symrel.InvalidInput, match="row 0 of the generator sums to"):
        symrel.Model.from_generator([[-1, 2], [1, -2]])


def test_results_display_themselves():
    model = symrel.load("dairy")
    solution = symrel.solve(model)
    assert solution["mtsf"]._repr_latex_().startswith("$") and solution["mtsf"].mathml().startswith("<math")
    assert "<svg" in model._repr_html_()
    for each in (
        solution,
        symrel.sensitivity(model),
        symrel.check("dairy"),
        symrel.table(model, "mtsf", "λ1"),
        symrel.transient(model, 1),
        symrel.simulate(model, events=4000),
    ):
        assert "<math" in each._repr_html_() and len(each.to_pandas()) and json.dumps(each.to_dict())
    with pytest.raises(KeyError, match="Did you mean 'busy'"):
        solution["bussy"]


def test_the_example_notebook(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for cell in json.loads((ROOT / "docs" / "example.ipynb").read_text("utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), namespace)
    assert namespace["mtsf"].value == 2650 and (tmp_path / "pair.yaml").exists()


def test_the_public_surface_is_documented():
    page = (ROOT / "docs" / "python.md").read_text("utf-8")
    assert [name for name in symrel.__all__ if f"`{name}" not in page] == []
    assert all(inspect.getdoc(getattr(symrel, name)) for name in symrel.__all__)
