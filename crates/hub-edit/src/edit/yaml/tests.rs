use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::json;

use super::*;

fn edited(yaml: &str, keys: &[&str], value: Option<Value>) -> String {
    let mut document = YamlText::open("f.yml", yaml.as_bytes()).unwrap();
    document.set(keys, value).unwrap();
    document.into_text()
}

#[test]
fn comments_and_other_keys_stay_in_every_layout() {
    let set = |yaml| edited(yaml, &["r", "a", "x"], Some(json!(1)));
    assert_eq!(set("v: 1 # one"), "v: 1 # one\nr:\n  a: { x: 1 }\n");
    assert_eq!(set("r: # none\r\nv: 1\r\n"), "# none\r\nr:\r\n  a: { x: 1 }\r\nv: 1\r\n");
    assert_eq!(set("r:\n    'a': {z: '#'}  # why\n"), "r:\n    a: { z: \"#\", x: 1 }  # why\n");
    assert_eq!(
        set("---\nr:\n  a:\n    # kept\n    z: 2\n\n# next\nv: 1\n"),
        "---\nr:\n  a:\n    # kept\n    z: 2\n    x: 1\n\n# next\nv: 1\n"
    );
    assert_eq!(set("r: {\n  b: {z: 2} # b\n}\n"), "# b\nr:\n  b: { z: 2 }\n  a: { x: 1 }\n");
}

#[test]
fn a_list_grows_in_its_own_style() {
    let set = |yaml| edited(yaml, &["l"], Some(json!(["a", "b"])));
    assert_eq!(set("l:\n- a # first\nv: 1\n"), "l:\n- a # first\n- b\nv: 1\n");
    assert_eq!(set("l: [\n  a\n]\nv: 1\n"), "l: [a, b]\nv: 1\n");
}

#[test]
fn removing_the_last_key_removes_its_parents() {
    assert_eq!(edited("r:\n  a: { x: 1 }\nv: 1\n", &["r", "a", "x"], None), "v: 1\n");
}

#[test]
fn an_edit_that_would_change_something_else_is_refused() {
    let mut document = YamlText::open("f.yml", b"a: &shared\n  x: 1\nb: *shared\n").unwrap();
    assert!(document.set(&["a", "x"], Some(json!(2))).is_err());
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn any_text_reads_back_as_itself(text in "(?s).{0,12}|[-a-z0-9:#'\" .,]{0,6}") {
        let yaml = edited("v: 1\n", &["r", "reason"], Some(json!(text)));
        let read: Value = serde_yaml::from_str(&yaml).unwrap();
        prop_assert_eq!(read, json!({"v": 1, "r": {"reason": text}}));
    }
}
