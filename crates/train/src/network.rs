//! Runs the training script, in a Python environment of its own.

use anyhow::{Context, Result, ensure};
use std::path::{Path, PathBuf};
use std::process::Command;

const SCRIPTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/python");
/// JAX frees its large buffers after every step. Telling glibc to keep them makes training 40% faster.
const ALLOCATOR: [(&str, &str); 3] =
    [("MALLOC_MMAP_THRESHOLD_", "2000000000"), ("MALLOC_TRIM_THRESHOLD_", "4000000000"), ("MALLOC_ARENA_MAX", "1")];

fn run(command: &mut Command, what: &str) -> Result<()> {
    let status = command.status().with_context(|| format!("cannot {what}: training needs Python 3.11 or later"))?;
    ensure!(status.success(), "could not {what}");
    Ok(())
}

/// The interpreter of an environment in `work` that has the pinned packages.
fn python(work: &Path) -> Result<PathBuf> {
    let (environment, system) = (work.join("python"), if cfg!(windows) { "python" } else { "python3" });
    let python = environment.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
    if !python.exists() {
        run(Command::new(system).args(["-m", "venv"]).arg(&environment), "make a Python environment")?;
    }
    let requirements = Path::new(SCRIPTS).join("requirements.txt");
    run(Command::new(&python).args(["-m", "pip", "install", "--quiet", "-r"]).arg(requirements), "install JAX")?;
    Ok(python)
}

pub fn train(corpus: &Path, seed: u64, steps: u32, work: &Path, assets: &Path) -> Result<()> {
    std::fs::create_dir_all(work).with_context(|| format!("cannot make {}", work.display()))?;
    let mut script = Command::new(python(work)?);
    script.arg(Path::new(SCRIPTS).join("train.py")).envs(ALLOCATOR);
    script.arg("--renderer").arg(std::env::current_exe()?).arg("--corpus").arg(corpus).arg("--assets").arg(assets);
    script.arg("--checkpoint").arg(work.join(format!("checkpoint-{seed}.pickle")));
    run(script.args([format!("--steps={steps}"), format!("--seed={seed}")]), "finish the training")
}
