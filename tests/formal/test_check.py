"""`make proofs` accepts a finished proof, and refuses every way of assuming something."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

FORMAL = Path(__file__).parents[2] / "formal"
needs_coq = pytest.mark.skipif(not shutil.which("coqchk"), reason="there is no Coq on PATH")

# Without Coq's prelude, coqchk has only this file to check, which is quick.
PROVED = "Definition identity (A : Prop) (a : A) : A := a.\n"
UNSAFE = "Inductive unit : Set := tt.\nUnset Guard Checking.\n"


def check(folder, source, **environment):
    """Run the project's script on a project whose one file nothing else refers to."""
    (folder / "formal" / "part").mkdir(parents=True)
    (folder / "formal" / "part" / "Only.v").write_text(source)
    (folder / "formal" / "_CoqProject").write_text("-Q . LQD\n-arg -noinit\n")
    script = shutil.copy(FORMAL / "check", folder / "formal")
    return subprocess.run(
        [script], capture_output=True, text=True, env=os.environ | {"JOBS": "1"} | environment
    )


@needs_coq
def test_a_finished_proof_passes(tmp_path):
    done = check(tmp_path, PROVED)
    assert done.returncode == 0, done.stderr
    assert "Every proof is checked" in done.stdout


@needs_coq
@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("Axiom assumed : forall A : Prop, A.", '"Axioms: <none>"'),
        ("Lemma skipped : forall A : Prop, A. Admitted.", '"Axioms: <none>"'),
        (UNSAFE + "Fixpoint loop (u : unit) : forall A : Prop, A := loop u.", '"unsafe (co)fix'),
        ("Definition wrong (A B : Prop) (a : A) : B := a.", "is expected to have type"),
    ],
    ids=["axiom", "admitted", "endless recursion", "wrong proof"],
)
def test_anything_less_fails(tmp_path, source, message):
    done = check(tmp_path, PROVED + source)
    assert done.returncode != 0
    assert message in done.stderr
    assert "Every proof is checked" not in done.stdout


def test_without_coq_it_says_what_to_install(tmp_path):
    for program in ("bash", "dirname"):
        (tmp_path / program).symlink_to(shutil.which(program))
    done = check(tmp_path, PROVED, PATH=str(tmp_path))
    assert done.returncode == 2
    assert "install coq" in done.stderr
