//! TLS, logins and host keys, against real servers on loopback.

use std::io::{BufRead, BufReader};
use std::net::{TcpListener, TcpStream};
use std::process::{Command, Stdio};

use super::world::{Running, World, at, wait_for};
use crate::support::{Run, Scratch};

fn run(home: &Scratch, line: &str) -> String {
    Run::of(home.command("sh").args(["-c", line])).exits(0).stdout.trim().to_owned()
}

/// Starts servers.py with a new certificate for 127.0.0.1, and gives its port.
fn start(home: &Scratch, kind: &str) -> (Running, String) {
    run(
        home,
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 \
         -keyout key.pem -out cert.pem -subj /CN=127.0.0.1 -addext subjectAltName=IP:127.0.0.1 \
         -addext basicConstraints=critical,CA:FALSE",
    );
    home.write("servers.py", include_str!("servers.py"));
    let mut python = Command::new("python3");
    python.args(["servers.py", kind]).current_dir(home.root());
    let mut server = Running(python.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap());
    let port = BufReader::new(server.0.stdout.take().unwrap()).lines().next();
    (server, port.expect("servers.py did not start; is aiosmtpd installed?").unwrap())
}

/// Runs with a secret, which it must never print, and with or without trust in the certificate.
fn with_secret(mut command: Command, secret: &str, is_trusted: bool) -> Run {
    if is_trusted {
        command.env("SSL_CERT_FILE", "cert.pem");
    }
    let run = Run::of(
        command.env("SECRET", secret).env("HUBCTL_LOG", "trace").env("no_proxy", "127.0.0.1"),
    );
    assert!(!run.stdout.contains(secret) && !run.stderr.contains(secret), "{}", run.stderr);
    run
}

#[test]
#[ignore = "needs openssl and Python's aiosmtpd"]
fn mail_travels_over_starttls_and_implicit_tls_with_a_login() {
    for tls in ["starttls", "tls"] {
        let world = World::new();
        let (_server, port) = start(&world.home, tls);
        let login = format!("port: {port}, tls: {tls}, username: hub, password: {{ env: SECRET }}");
        world.home.edit("daemon.yml", &format!("port: {}, tls: none", world.sink.port), &login);
        let tick =
            |hours, secret, trust| with_secret(world.once("daemon.yml", &at(hours)), secret, trust);

        tick(-2.0, "sesame", false).exits(2).says("certificate");
        tick(-1.9, "not-the-password", true).exits(2).says("535").says("`password`");
        assert!(!world.home.path("inbox").exists());
        tick(-1.8, "sesame", true).exits(0);
        assert_eq!(world.home.read("inbox").matches("X-Hubctl-Kind: reminder").count(), 2);
    }
}

#[test]
fn a_server_without_starttls_is_sent_nothing() {
    let world = World::new();
    world.home.edit("daemon.yml", "tls: none", "username: hub, password: { env: SECRET }");
    with_secret(world.once("daemon.yml", &at(-2.0)), "sesame", false).exits(2).says("STARTTLS");
    assert!(world.sink.take().is_empty());
}

#[test]
#[ignore = "needs openssl and Python's aiosmtpd"]
fn a_remote_over_https_takes_a_token_and_may_refuse_a_push() {
    let world = World::new();
    world.submit(-5.0, "a-one");
    let (_server, port) = start(&world.home, "git");
    world.home.edit("daemon.yml", "remote.git", &format!("https://127.0.0.1:{port}/remote.git"));
    world.configure("    username: hub\n    token: { env: SECRET }");
    let tick =
        |hours, secret, trust| with_secret(world.once("daemon.yml", &at(hours)), secret, trust);

    tick(9.5, "sesame", false).exits(2).says("certificate");
    tick(9.5, "not-the-token", true).exits(2).says("authentication failed");
    world.hook(Some("exit 1"));
    tick(9.6, "sesame", true).exits(2).says("hook declined");
    assert!(world.closes().is_empty());

    world.hook(None);
    world.arrange_race(&at(9.7));
    tick(10.0, "sesame", true).exits(0).says("planning again").says("tagged round");
    assert_eq!(world.closes().len(), 1);

    world.hook(Some("[ $1 != refs/heads/main ]"));
    tick(178.0, "sesame", true).exits(0).says("pushed hubctl/close-2026-01-10");
    assert_eq!(run(&world.home, "grep -rl sesame state || true"), "");
}

#[test]
#[ignore = "needs sshd"]
fn a_remote_over_ssh_takes_a_key_and_must_show_a_known_one() {
    let world = World::new();
    let (home, root) = (&world.home, world.home.root().display());
    world.submit(-5.0, "a-one");
    run(home, "for k in host client stranger; do ssh-keygen -q -t ed25519 -N '' -f $k; done");
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let settings = format!(
        "ListenAddress 127.0.0.1:{port}\nHostKey {root}/host\nAuthorizedKeysFile {root}/client.pub\n\
         PidFile none\nStrictModes no\nPasswordAuthentication no\nKbdInteractiveAuthentication no\n"
    );
    home.write("sshd_config", settings);
    // Run by root, sshd wants this folder, which only its service would otherwise make.
    let _ = std::fs::create_dir_all("/run/sshd");
    let _sshd = Running::quietly(home.command("/usr/sbin/sshd").args([
        "-D",
        "-f",
        &format!("{root}/sshd_config"),
    ]));
    wait_for("sshd", || TcpStream::connect(("127.0.0.1", port)).ok());

    let url = format!("ssh://{}@127.0.0.1:{port}{root}/remote.git", run(home, "id -un"));
    let usual = home.read("daemon.yml").replace("remote.git", &url);
    let tick = |key: &str, host_keys: &str| {
        home.write("daemon.yml", &usual);
        world.configure(&format!("    ssh: {{ key: {key}, host_keys: [{host_keys}] }}"));
        world.tick(10.0)
    };
    let fingerprint = |key| run(home, &format!("ssh-keygen -lf {key}.pub | cut -d' ' -f2"));
    let host = fingerprint("host");
    tick("client", "").exits(2).says(&format!("its host key, {host}, is not"));
    tick("client", &fingerprint("stranger")).exits(2).says("its host key");
    tick("stranger", &host).exits(2).says("authentication failed");
    assert!(world.closes().is_empty());
    tick("client", &host).exits(0).says("tagged round");

    home.write(".ssh/known_hosts", format!("[127.0.0.1]:{port} {}", home.read("host.pub")));
    tick("client", "").exits(0);
}
