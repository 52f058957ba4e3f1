//! The tests that use only the public library and the program. One binary keeps the build quick.

mod automata;
mod commands;
mod counts;
mod graph_oracle;
mod graphs;
mod oracle;
mod program;
mod random;
mod real_data;
