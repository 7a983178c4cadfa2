"""Everything that runs an experiment: spec, plan, kernel, back ends, agent, runner and command line."""
