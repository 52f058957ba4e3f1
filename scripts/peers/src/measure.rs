//! Wall time and peak memory of a command.
//!
//! Linux starts a child's peak RSS at its parent's, so the parent has to be a small process.

use std::ffi::OsString;
use std::fs::File;
use std::path::PathBuf;
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, ensure};

#[derive(clap::Args)]
pub struct Options {
    /// Where the command's standard output goes
    #[arg(long, default_value = "/dev/null")]
    stdout: PathBuf,
    #[arg(last = true, required = true)]
    command: Vec<OsString>,
}

pub fn run(options: &Options) -> Result<()> {
    let program = &options.command[0];
    let mut command = Command::new(program);
    command.args(&options.command[1..]).stdout(File::create(&options.stdout)?);
    // OpenMP's default is to spin, which slows libsais several times over if a core is busy.
    command.env("OMP_WAIT_POLICY", "passive");
    let start = Instant::now();
    let status = command.status().with_context(|| format!("cannot run {}", program.display()))?;
    let seconds = start.elapsed().as_secs_f64();
    ensure!(status.success(), "{} failed with {status}", program.display());

    // SAFETY: `rusage` is plain integers, for which zero is valid, and the call only fills it.
    let usage = unsafe {
        let mut usage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage);
        usage
    };
    println!("{}", serde_json::json!({ "seconds": seconds, "peak_bytes": usage.ru_maxrss * 1024 }));
    Ok(())
}
