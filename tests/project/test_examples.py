from collections import Counter

from scripts.examples import staff_rota


def test_the_rota_keeps_its_rules_and_costs_what_it_says(capsys):
    result = staff_rota.rota_solver().solve(gap=0.1)
    rota = staff_rota.rota_of(result)
    days = Counter((person, day) for (day, _), person in rota.items())
    assert (len(rota), max(days.values())) == (21, 1)
    minutes = Counter()
    for (_, shift), person in rota.items():
        minutes[person] += staff_rota.MINUTES[shift]
    assert max(minutes.values()) <= staff_rota.MOST_MINUTES
    overtime = sum(max(0, each - staff_rota.USUAL_MINUTES) for each in minutes.values())
    refused = sum(
        (person, day) in days for person, leave in staff_rota.LEAVE.items() for day in leave
    )
    weekends = len({person for person, day in days if day in ("Sat", "Sun")})
    disliked = sum(staff_rota.DISLIKED.get(person) == shift for (_, shift), person in rota.items())
    assert result.priority_costs == {1: refused, 0: 90 * weekends + 60 * disliked + overtime}
    assert refused == 1  # four ask for Tuesday, which has three shifts for six people
    staff_rota.main()
    assert "2 days of leave refused" in capsys.readouterr().out
