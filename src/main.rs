//! The `wdet-index` program.

fn main() -> std::process::ExitCode {
    wdet_index::cli::run()
}
