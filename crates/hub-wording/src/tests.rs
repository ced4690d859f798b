use chrono::NaiveDate;
use serde_json::json;

use crate::language::SOURCES;
use crate::language_file::{english_ids, faults_in};
use crate::templates::example_facts;
use crate::{Language, Templates, month_named, yes_or_no};

fn spanish() -> Language {
    Language::built_in("es-EC").unwrap()
}

#[test]
fn each_built_in_language_is_whole_and_sound() {
    for (code, source) in SOURCES {
        assert_eq!(faults_in(source), [], "{code}");
        let lacking =
            Vec::from_iter(english_ids().filter(|id| !source.contains(&format!("\n{id} ="))));
        assert!(lacking.is_empty(), "{code} lacks {lacking:?}");
    }
}

#[test]
fn each_built_in_template_takes_its_example_facts() {
    for (name, _) in Templates::built_in() {
        let written = Templates::english().render(name, &example_facts(name)).unwrap();
        assert!(written.contains("Synthetic Hub"), "{name}: {written}");
    }
}

#[test]
fn a_fault_in_a_language_file_is_placed_on_its_line() {
    let source = "yes = Oui\nmodles = x\nround-named = Tour { $tour }\nmonths = a, b\nno = { Non\n";
    let mut lines = Vec::from_iter(faults_in(source).iter().map(|fault| fault.line().unwrap()));
    lines.sort_unstable();
    assert_eq!(lines, [2, 3, 4, 5]);
}

#[test]
fn a_no_break_space_is_named_where_it_breaks_a_message() {
    for source in [
        "yes = Oui\nno~= Non\n",
        "yes = Oui\nmodels = {~$count } x\n",
        "yes = Oui\nmodels = { $count~} x\n",
        "yes = Oui\n~~et oui\n",
        "models = { $count ->\n~~*[other] x\n}\n",
    ] {
        let faults = faults_in(&source.replace('~', "\u{a0}"));
        let first = faults[0].to_string();
        assert!(first.starts_with("line 2: this line has a no-break space"), "{source}: {first}");
    }
    assert_eq!(faults_in("group-mark = \u{a0}\npercent = { $number }\u{a0}%\n"), []);
}

#[test]
fn numbers_follow_the_language() {
    let values = [0.0123456, 12.0, 999.94, 1234.5, -123456789.0, f64::NAN, 1e18];
    assert_eq!(
        values.map(|value| Language::english().amount(value)),
        ["0.01235", "12", "999.9", "1,235", "-123,456,789", "–", "1.000e18"]
    );
    assert_eq!(spanish().fixed(-1234567.891, 2), "-1.234.567,89");
    assert_eq!(spanish().compact(2500.0), "2,5 mil");
}

#[test]
fn a_small_chance_is_not_rounded_to_none() {
    let written = [0.0, 0.001, 0.5, 0.999, 1.0].map(|share| Language::english().percent(share));
    assert_eq!(written, ["0%", "<1%", "50%", ">99%", "100%"]);
}

#[test]
fn dates_and_plurals_follow_the_language() {
    let time = NaiveDate::from_ymd_opt(2027, 1, 5).unwrap().and_hms_opt(22, 0, 0).unwrap();
    let time = time.and_utc().with_timezone(&chrono_tz::America::Guayaquil);
    assert_eq!(spanish().time_in_mail(time), "martes 5 de enero de 2027, 17:00 -05");
    assert_eq!(Language::english().time_in_mail(time), "Tue 2027-01-05 17:00 -05");
    assert_eq!(
        [0, 1, 2].map(|n| spanish().count("models", n)),
        ["0 modelos", "1 modelo", "2 modelos"]
    );
    assert_eq!(spanish().format("round-named", &json!({"round": "{x}"})), "Ronda {x}");
}

#[test]
fn a_recorded_reason_is_translated_and_keeps_its_detail() {
    let translated = |reason| spanish().translate("reason-", reason);
    assert_eq!(translated("it was withdrawn: Sent by mistake"), "fue retirado: Sent by mistake");
    assert_eq!(translated("it failsafe"), "it failsafe");
}

#[test]
fn answers_and_months_are_read_in_both_languages() {
    assert_eq!(["Sí", "SI", "s", "Yes", "VERDADERO"].map(yes_or_no), [Some(true); 5]);
    assert_eq!(["No", "n", "quizás", ""].map(yes_or_no), [Some(false), Some(false), None, None]);
    assert_eq!(
        ["ENE", "August", "dic", "lunes"].map(month_named),
        [Some(1), Some(8), Some(12), None]
    );
}
