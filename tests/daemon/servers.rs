//! TLS, logins and host keys, against real servers on loopback.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};

use serde_json::json;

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

/// Answers each connection on a new loopback port, which it gives.
fn serve(answer: impl Fn(&TcpStream) -> Option<()> + Send + 'static) -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            answer(&stream);
        }
    });
    port
}

/// A token endpoint. Each refresh token is good once, and `other-app` gets a token that is no use.
fn token_endpoint() -> u16 {
    let spent = AtomicU32::new(0);
    serve(move |mut stream| {
        let mut reader = BufReader::new(stream);
        let head: Vec<_> =
            (&mut reader).lines().map_while(Result::ok).take_while(|l| !l.is_empty()).collect();
        let length = head
            .iter()
            .find_map(|line| line.to_lowercase().strip_prefix("content-length: ")?.parse().ok());
        let form = std::io::read_to_string(reader.take(length?)).ok()?;
        let has = |pair: &str| form.split('&').any(|given| given == pair);
        let current = format!("refresh_token=refresh-{}", spent.load(Ordering::SeqCst));
        let (status, reply) = if !has("client_secret=sesame") {
            (401, json!({"error": "invalid_client", "error_description": form}))
        } else if has("client_id=other-app") {
            (200, json!({"access_token": "sesame-of-another"}))
        } else if has("grant_type=client_credentials") && has("scope=mail") {
            (200, json!({"access_token": "sesame-token", "expires_in": 3599}))
        } else if has("grant_type=refresh_token") && has(&current) {
            let next = format!("refresh-{}", spent.fetch_add(1, Ordering::SeqCst) + 1);
            (200, json!({"access_token": "sesame-token", "refresh_token": next}))
        } else {
            (400, json!({"error": "invalid_grant"}))
        };
        write!(stream, "HTTP/1.1 {status} X\r\nConnection: close\r\n\r\n{reply}").ok()
    })
}

/// Lets in only the right token, refusing as Gmail does, and then hands over to the sink.
fn xoauth2_server(sink_port: u16) -> u16 {
    /// `user=hub^Aauth=Bearer sesame-token^A^A`
    const LOGIN: &str = "AUTH XOAUTH2 dXNlcj1odWIBYXV0aD1CZWFyZXIgc2VzYW1lLXRva2VuAQE=";
    serve(move |mut client| {
        let mut lines = BufReader::new(client).lines().map_while(Result::ok);
        client.write_all(b"220 synthetic\r\n").ok()?;
        lines.next()?;
        client.write_all(b"250-synthetic\r\n250 AUTH LOGIN XOAUTH2\r\n").ok()?;
        if lines.next()? != LOGIN {
            client.write_all(b"334 e30=\r\n").ok()?;
            lines.next()?;
            return client.write_all(b"535 5.7.8 sesame-of-another is not accepted\r\n").ok();
        }
        // The sink's greeting serves as the welcome.
        let mut sink = &TcpStream::connect(("127.0.0.1", sink_port)).ok()?;
        let (mut replies, mut back) = (sink.try_clone().ok()?, client.try_clone().ok()?);
        std::thread::spawn(move || std::io::copy(&mut replies, &mut back));
        std::io::copy(&mut client, &mut sink).ok().map(drop)
    })
}

fn world_with_oauth(settings: &str) -> World {
    let world = World::new();
    let login = format!(
        "port: {}, username: hub, oauth: {{ token_url: 'http://127.0.0.1:{}/token', \
         client_id: app, client_secret: {{ env: SECRET }}, {settings} }}",
        xoauth2_server(world.sink.port),
        token_endpoint()
    );
    world.home.edit("daemon.yml", &format!("port: {}", world.sink.port), &login);
    world
}

#[test]
fn mail_signs_in_by_client_credentials_and_logs_no_secret() {
    let world = world_with_oauth("scope: mail");
    let tick = |hours, secret| with_secret(world.once("daemon.yml", &at(hours)), secret, false);
    tick(-2.0, "not-the-secret").exits(2).says("401 invalid_client").says("`client_secret`");
    world.home.edit("daemon.yml", "id: app", "id: other-app");
    tick(-1.9, "sesame").exits(2).says("535").says("may send by SMTP");
    world.home.edit("daemon.yml", "id: other-app", "id: app");
    assert!(!tick(-1.8, "sesame").exits(0).stderr.contains("ureq"));
    assert_eq!(world.sink.take_labels(), ["reminder a-one", "reminder b-two"]);

    world.home.edit("daemon.yml", "http://127.0.0.1", "http://login.invalid");
    world
        .home
        .hubctl(&["daemon", "--config", "daemon.yml", "--check"])
        .exits(1)
        .says("without TLS");
}

#[test]
fn a_refresh_token_is_replaced_in_its_file_as_it_rotates() {
    let world = world_with_oauth("refresh_token: { file: token }");
    let tick = |hours| with_secret(world.once("daemon.yml", &at(hours)), "sesame", false);
    world.home.write("token", "refresh-0\n");
    tick(-20.0).exits(0);
    world.forget_state();
    tick(-2.0).exits(0);
    assert_eq!((world.sink.take().len(), world.home.read("token")), (4, "refresh-2\n".into()));

    world.home.write("token", "refresh-0\n");
    tick(10.0).exits(2).says("expired or was revoked");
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
