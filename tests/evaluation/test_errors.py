import pytest

from jaxmoo.evaluation.errors import reason


@pytest.mark.parametrize(
    ("text", "grouped"),
    [
        ("No file '/tmp/tmpab_cdefg/in.dat'.", "No file '<path>'."),
        ("cannot read /scratch/job_7/mesh: gone", "cannot read <path>: gone"),
        (r"C:\Users\me\Temp\abc\in.dat is locked", "<path> is locked"),
        ("tmpab_cdefg.inp is bad", "<path>.inp is bad"),
        ("<Mesh at 0x7f12ab34cd56> at 12:30:01", "<Mesh at <id>> at <time>"),
        ("job 3f2a9c1e-77b0-4c1d-9e55-0a1b2c3d4e5f, pid 48213", "job <id>, pid <number>"),
        ("diverged at x = -0.123456\nmore", "diverged at x = <number>"),
        ("exit status 3 of /opt/solver/run after 0.5 s", None),
        ("1/2 of kg/m3 at https://host/v1/run", None),
    ],
)
def test_what_differs_between_calls_is_left_out_of_a_reason(text, grouped):
    assert reason(text) == (grouped or text)
