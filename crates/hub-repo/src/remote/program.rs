//! Running git itself, for a limited time.

use std::io::{self, Read, Write};
use std::path::Path;
use std::process::{Child, Command, Output, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

/// How much is kept of what git prints.
const MOST_OUTPUT: u64 = 64 << 10;

/// Ends the process group `$1` unless a line arrives. So git and its hooks also end when hubctl is
/// killed. Git removes its locks on the first signal.
const WATCHDOG: &str = r#"read -r _ || { kill -s TERM -- "-$1"; sleep 1; kill -s KILL -- "-$1"; }"#;

/// Runs git on the repository at `git_dir`. `None` means that it took too long, and was ended
/// together with all that it had started.
pub(super) fn git(git_dir: &Path, args: &[&str], limit: Duration) -> io::Result<Option<Output>> {
    let mut git = Command::new("git");
    in_own_group(git.arg("--git-dir").arg(git_dir).args(args));
    let mut git = git.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    let mut watchdog = watch(&git).inspect_err(|_| {
        let _ = git.kill();
        let _ = git.wait();
    })?;

    let (start, streams) =
        (Instant::now(), [collect(git.stdout.take()), collect(git.stderr.take())]);
    let [stdout, stderr] =
        streams.map(|stream| stream.recv_timeout(limit.saturating_sub(start.elapsed())).ok());
    let printed = stdout.zip(stderr);
    if let Some(mut line) = watchdog.stdin.take().filter(|_| printed.is_some()) {
        let _ = writeln!(line);
    }
    watchdog.wait()?;
    let status = git.wait()?;
    Ok(printed.map(|(stdout, stderr)| Output { status, stdout, stderr }))
}

fn watch(git: &Child) -> io::Result<Child> {
    let mut shell = Command::new("sh");
    in_own_group(shell.args(["-c", WATCHDOG, "hubctl-watchdog", &git.id().to_string()]));
    shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()
}

/// Only the daemon runs git, and only on Unix.
fn in_own_group(command: &mut Command) -> &mut Command {
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    command
}

/// Sends the start of a stream once the stream has ended.
fn collect(stream: Option<impl Read + Send + 'static>) -> mpsc::Receiver<Vec<u8>> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        let mut kept = Vec::new();
        if let Some(mut stream) = stream {
            let _ = stream.by_ref().take(MOST_OUTPUT).read_to_end(&mut kept);
            let _ = io::copy(&mut stream, &mut io::sink());
        }
        let _ = sender.send(kept);
    });
    receiver
}
