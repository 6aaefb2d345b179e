"""Writes the files in cnf_examples/."""

from pathlib import Path

from scripts.generators import projects_text, random_edges, random_formula, rudy_text


def examples() -> dict[str, str]:
    return {
        "max2sat.cnf": random_formula(1, 100, 800, (2, 2)).text("random MAX 2SAT"),
        "graph.txt": rudy_text(30, random_edges(4, 30, 70, (-2, 9))),
        "mixed.cnf": random_formula(2, 30, 150, (1, 5)).text("clauses of 1 to 5 literals"),
        "partial.wcnf": random_formula(3, 40, 80, (1, 3), hard=40, heaviest=20).text(
            "hard clauses, and soft ones of weight 1 to 20"
        ),
        "projects.opb": projects_text(5, 40),
    }


if __name__ == "__main__":
    for name, text in examples().items():
        (Path(__file__).parents[2] / "cnf_examples" / name).write_text(text)
