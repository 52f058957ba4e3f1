//! The tests that use only the public library and the program. One binary keeps the build quick.

mod counts;
mod oracle;
mod random;
