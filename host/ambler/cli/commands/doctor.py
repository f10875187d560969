"""Check the tools, the serial port, the wiring and the sensor, and say how to mend them.

Exits 1 if it finds a problem.
"""

import argparse
from dataclasses import asdict

from ambler.cli import options


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_port(parser)
    options.add_model(parser)
    options.add_board(parser)
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    from ambler.doctor import diagnose
    from ambler.model import find_model

    findings = []
    for finding in diagnose(args.port, find_model(args.model, args.workspace).id, args.board):
        findings.append(finding)
        if not args.json:
            print(f"{finding.level:8}{finding.subject}: {finding.text}", flush=True)
    problems = sum(finding.level == "problem" for finding in findings)
    result = {"problems": problems, "findings": [asdict(finding) for finding in findings]}
    options.report(args, result, f"Problems found: {problems or 'none'}.")
    return 1 if problems else 0
