//! The tests that use only the public library and the program. One binary keeps the build quick.

mod automata;
mod commands;
mod counts;
mod graph_oracle;
mod graphs;
mod inputs;
mod inputs_dot;
mod inputs_gfa;
mod inputs_lists;
mod inputs_patterns;
mod inputs_sequences;
mod inputs_text;
mod oracle;
mod program;
mod random;
mod real_data;
mod specimens;
