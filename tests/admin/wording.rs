//! A hub's language and its own templates.

use super::*;

#[test]
fn the_built_in_wording_is_written_out_and_faults_in_it_are_found() {
    let hub = scaffold("simple", "");
    run(&hub, "wording write").exits(0);
    run(&hub, "validate --config").exits(0);
    for (path, old, new, cause) in [
        ("mail/reminder.txt", "round.id", "round.idd", "reminder.txt"),
        ("mail/results.txt", "Subject:", "Asunto:", "not a subject"),
        ("round-summary.md", "{%- endfor %}", "", "round-summary.md"),
        ("languages/en.ftl", "{ $count } models", "{ $cuont } models", "cuont"),
    ] {
        let path = format!("hub-config/{path}");
        let sound = hub.read(&path);
        hub.edit(&path, old, new);
        run(&hub, "validate --config").exits(1).says("config_wording").says(cause);
        hub.write(&path, sound);
    }
}

#[test]
fn one_file_adds_a_language() {
    let hub = scaffold("simple", "");
    run(&hub, "wording language pt-BR").exits(0).says("still English");
    hub.write("hub-config/languages/pt-BR.ftl", "round = Rodada\n");
    run(&hub, "validate --config").exits(0);
    run(&hub, "site --out site").exits(0);
    let page = hub.read("site/rounds.html");
    assert!(page.contains("<html lang=\"pt-BR\"") && page.contains("Rodada"), "{page}");

    run(&hub, "wording language es").exits(0);
    assert!(hub.read("README.md").contains("## Plazo"));
}

fn rounds_page(hub: &Scratch) -> String {
    run(hub, "site --out site").exits(0);
    hub.read("site/rounds.html")
}

#[test]
fn a_language_file_may_have_any_line_ends_but_needs_two_marks() {
    let hub = scaffold("simple", "--language es");
    let path = "hub-config/languages/es.ftl";
    hub.write(path, "# Nuestro\rround = Jornada\r");
    assert!(rounds_page(&hub).contains("Jornada"));

    hub.write(path, "round = Jornada\ndecimal-mark = .\n");
    run(&hub, "validate --config").exits(1).says("decimal-mark and group-mark are both \".\"");
    let opened = hub_core::Hub::open(std::sync::Arc::new(hub_core::Folder::new(hub.root())));
    assert_eq!(hub_wording::Language::of(&opened.unwrap()).fixed(1234.5, 1), "1.234,5");
}

#[test]
fn text_in_an_unknown_encoding_is_neither_published_nor_rewritten() {
    let hub = scaffold("simple", "--language es");
    for path in ["languages/es.ftl", "round-summary.md", "mail/footer.txt"] {
        let path = format!("hub-config/{path}");
        hub.write(&path, b"round = Edici\x97n\n");
        run(&hub, "validate --config").exits(1).says("not UTF-8");
        assert!(!rounds_page(&hub).contains("Edici"));
        std::fs::remove_file(hub.path(&path)).unwrap();
    }

    let saved = |path: &str| [hub.read(path).as_bytes(), b"# Edici\x97n\n"].concat();
    let (readme, policy) = (saved("README.md"), saved(POLICY));
    hub.write("README.md", &readme);
    run(&hub, "season deadline 16:00").exits(0).says("not brought up to date: README.md");
    assert_eq!(std::fs::read(hub.path("README.md")).unwrap(), readme);
    hub.write(POLICY, &policy);
    run(&hub, "validate --config").exits(1).says("config_encoding");
    run(&hub, "round list").exits(0);
    run(&hub, "season deadline 17:00").exits(2).says("not UTF-8");
    assert_eq!(std::fs::read(hub.path(POLICY)).unwrap(), policy);
}
