import tomllib

from elicit.panel.study.toml_lines import key_lines

DOCUMENT = '''\
title = """two [lines]
x = \\"1\\"""" # a = [
list = [ # ]
  1.5, 'a,]',
  { b.c = 1979-05-27 07:32:00.5 },
]
[[sites]]
[[ sites ]]
"SA(0.2)" = "#"
[sites.ground]
vs30 = []'''


def test_lines_survive_strings_comments_and_nesting():
    lines = key_lines(DOCUMENT)
    assert {path[0] for path in lines} == set(tomllib.loads(DOCUMENT))
    expected = {("list", 1): 4, ("list", 2, "b", "c"): 5, ("sites", 0): 7, ("sites", 1, "SA(0.2)"): 9}
    assert expected.items() <= lines.items()
    assert lines["sites", 1, "ground", "vs30"] == 11
