"""Runs the trials that a result folder lacks, and stores and audits what they measured."""
