"""Record the answers of a commit in answers.jsonl.

    python -m tests.recorded.record COMMIT                     the cases that have no answer yet
    python -m tests.recorded.record COMMIT "distances: *"      these cases, again
    python -m tests.recorded.record COMMIT "*" --compare       show differences and write nothing

Record a case again only when a change corrects its answer, in a commit that says why. A case
whose answer is the same keeps the commit that it has.
"""

import fnmatch
import json

import click

from tests.recorded import releases
from tests.recorded.cases import CASES
from tests.recorded.registry import ANSWERS, answer_to, as_text, read_recorded


def answers_as_json(*names):
    return json.dumps({name: answer_to(name) for name in names}).encode()


def _matching(patterns):
    names = set()
    for pattern in patterns:
        matches = fnmatch.filter(CASES, pattern)
        if not matches:
            raise click.UsageError(f"no case is named {pattern!r}")
        names.update(matches)
    return sorted(names)


@click.command(help=__doc__)
@click.argument("commit")
@click.argument("patterns", nargs=-1)
@click.option("--compare", is_flag=True, help="Show the answers that differ, and write nothing.")
def main(commit, patterns, compare):
    commit = releases.short_name(commit)
    recorded = read_recorded()
    names = _matching(patterns) if patterns else sorted(CASES.keys() - recorded.keys())
    answers = json.loads(releases.call_at(commit, "record", "answers_as_json", *names))
    for name, answer in answers.items():
        old = recorded.get(name)
        if old and as_text(old["answer"]) == as_text(answer):
            continue
        click.echo(name)
        if old:
            click.echo(f"  {old['commit']}: {as_text(old['answer'])}")
        click.echo(f"  {commit}: {as_text(answer)}")
        recorded[name] = {"case": name, "commit": commit, "answer": answer}
    if not compare:
        lines = [json.dumps(recorded[name]) for name in sorted(recorded) if name in CASES]
        ANSWERS.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
