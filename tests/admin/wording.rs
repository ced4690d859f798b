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
