//! Document generators and peers for the benchmarks.
