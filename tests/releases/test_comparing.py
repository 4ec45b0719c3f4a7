"""The comparisons allow additions, and nothing else."""

import pytest

from tests.releases.kit.comparing import lost, withdrawn
from tests.releases.kit.shapes import shape


@pytest.mark.parametrize(
    ("then", "now", "whole"),
    [
        ({"a": [{"b": 1.0}]}, {"a": [{"b": 1, "c": 2}], "d": 3}, True),
        ({"csv": ["a,b", "1,2"]}, {"csv": ["a,b,c", "1,2,3"]}, True),
        ({"csv": ["a,b", "1,2"]}, {"csv": ["a,b", "1,25"]}, False),
        ({"csv": ["a,b", "1,2"]}, {"csv": ["a,b"]}, False),
        ({"a": None}, {}, False),
        ({"a": "text"}, {"a": {"text": "text"}}, False),
        ({"a": 1}, {"a": True}, False),
        ({"a": 1.0}, {"a": 1.001}, False),
        ([1, 2], [2, 1], False),
    ],
)
def test_an_answer_may_gain_fields_and_columns_but_keeps_every_value(then, now, whole):
    assert (list(lost(then, now)) == []) == whole


@pytest.mark.parametrize(
    ("then", "now", "holds"),
    [
        ({"choices": ["a"]}, {"choices": ["b", "a"], "more": 1}, True),
        ({"choices": ["a"]}, {"choices": None}, True),
        ({"choices": None}, {"choices": ["a"]}, False),
        ({"needs": ["a"]}, {"needs": []}, True),
        ({"needs": []}, {"needs": ["a"]}, False),
        ({"order": ["a", "b"]}, {"order": ["a", "b", "c"]}, True),
        ({"order": ["a", "b"]}, {"order": ["a", "c", "b"]}, False),
        ({"default": [42]}, {"default": [42, 48]}, False),
        (shape([{"a": 1.5}]), shape([{"a": 1}, {"a": None}]), True),
        (shape([{"a": 1}]), shape([{"a": 1.5}]), False),
        (shape([{"a": ["text"]}]), shape([{"a": []}]), True),
        (shape([{"a": ["text"]}]), shape([{"a": [{}]}]), False),
        (shape([{"a": [{"b": 1}]}]), shape([{"a": []}]), False),
        (shape([{"suspect": {"b": 1}}]), shape([{"suspect": None}]), True),
        (shape([{"suspect": {"b": 1}}]), shape([{"suspect": {"c": 1}}]), False),
        (shape([{"mask": {"b": 1}}]), shape([{"mask": None}]), False),
    ],
)
def test_an_offer_may_widen_but_not_narrow(then, now, holds):
    assert (list(withdrawn(then, now)) == []) == holds
