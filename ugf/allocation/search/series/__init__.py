"""Stages in series: a priced core in two halves for their reliability, and a bound for their mean."""
