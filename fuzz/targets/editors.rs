//! The YAML and JSON editors: an edit is refused, or the document then means what was asked.
#![no_main]

#[path = "../../crates/hub-edit/src/edit/json.rs"]
mod json;
#[path = "../../crates/hub-edit/src/edit/yaml/mod.rs"]
mod yaml;

use hub_core::{document, text};
use serde_json::{Value, json};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match document::from_json::<Value>("f.json", bytes) {
        Ok(before) => edit_json(bytes, &before),
        Err(_) => edit_yaml(bytes),
    }
    let written = text::decode(bytes).0;
    let first_line = written.split_inclusive('\n').next().unwrap_or_default();
    let scalar = format!("a: {}", yaml::scalar(first_line));
    if let Ok(read) = document::from_yaml::<Value>("f.yml", scalar.as_bytes()) {
        assert_eq!(read["a"], first_line);
    }
});

fn edit_json(bytes: &[u8], before: &Value) {
    let read = |text: String| {
        document::from_json::<Value>("f.json", text.as_bytes()).expect("it is still JSON")
    };
    assert_eq!(&read(json::pretty(before)), before);
    let Some(list) = before["a"].as_array() else { return };
    let expecting = |list: Vec<Value>| {
        let mut expected = before.clone();
        expected["a"] = list.into();
        expected
    };

    let Ok(mut editor) = json::JsonText::open("f.json", bytes) else { return };
    if editor.insert("/a", list.len(), &[json!(7), json!("x")]).is_ok() {
        let longer = [list.clone(), vec![json!(7), json!("x")]].concat();
        assert_eq!(read(editor.into_text()), expecting(longer));
    }
    let Ok(mut editor) = json::JsonText::open("f.json", bytes) else { return };
    if editor.replace("/a", &json!([1, 2, 3])).is_ok() {
        assert_eq!(read(editor.into_text()), expecting(vec![json!(1), json!(2), json!(3)]));
    }
    let Ok(mut editor) = json::JsonText::open("f.json", bytes) else { return };
    if editor.repeat_item("/a", 0).is_ok() {
        assert_eq!(read(editor.into_text()), expecting([list, &list[..1]].concat()));
    }
}

fn edit_yaml(bytes: &[u8]) {
    let edits =
        [(&["a", "b"][..], json!("new")), (&["c"], json!([1, {"d": 2}])), (&["a"], json!(null))];
    for (keys, value) in edits {
        let Ok(mut editor) = yaml::YamlText::open("f.yml", bytes) else { return };
        if editor.set(keys, Some(value.clone())).is_err() {
            continue;
        }
        let after: serde_yaml::Value =
            document::from_yaml("f.yml", editor.into_text().as_bytes()).expect("it is still YAML");
        let after = serde_json::to_value(after).expect("its keys are still plain");
        assert_eq!(keys.iter().fold(&after, |parent, key| &parent[key]), &value);
    }
}
