"""Reads the findings of a study by their codes."""


def codes(study):
    return [finding.code for finding in study.findings]


def first(study, code):
    return study.findings[codes(study).index(code)]
