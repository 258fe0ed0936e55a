"""hyperpage beside Varnish, nginx and HAProxy. docs/benchmarks.md gives the method."""
