//! The messages of one language.

use std::sync::{Arc, LazyLock};

use fluent_bundle::concurrent::FluentBundle;
use fluent_bundle::{FluentArgs, FluentResource};
use hub_core::{Error, Hub, text};
use minijinja::value::Kwargs;
use minijinja::{Environment, UndefinedBehavior};
use serde_json::{Map, Value, json};

use crate::language_file;

/// Each built-in language's code and messages. English comes first, and has every message.
pub(crate) const SOURCES: [(&str, &str); 2] =
    [("en", include_str!("../languages/en.ftl")), ("es", include_str!("../languages/es.ftl"))];

pub(crate) static BUILT_IN: LazyLock<[Language; 2]> = LazyLock::new(|| {
    let english = Language::over(None, SOURCES[0].0, SOURCES[0].1);
    let spanish = Language::over(Some(&english), SOURCES[1].0, SOURCES[1].1);
    [english, spanish]
});

/// Sentences, dates and numbers in one language. A message that it lacks is given in English.
#[derive(Clone)]
pub struct Language {
    code: String,
    /// Asked in turn: a hub's own messages, those of a built-in language, and English.
    bundles: Vec<Arc<FluentBundle<FluentResource>>>,
    /// The decimal mark, and the one between thousands.
    pub(crate) marks: [String; 2],
}

impl Language {
    /// The built-in English, without any hub's own messages.
    pub fn english() -> Self {
        BUILT_IN[0].clone()
    }

    /// The built-in language of a code like `es` or `es-EC`, if there is one.
    pub fn built_in(code: &str) -> Option<Self> {
        let family = code.split('-').next()?;
        BUILT_IN.iter().find(|known| known.code.eq_ignore_ascii_case(family)).cloned()
    }

    /// Every built-in language.
    pub fn all_built_in() -> &'static [Self] {
        &*BUILT_IN
    }

    /// The hub's `language`, with the messages of its own file for that language, as far as they
    /// can be read. [`Language::faults`] says what cannot.
    pub fn of(hub: &Hub) -> Self {
        let code = hub.policy().language();
        let fallback = Self::built_in(code).unwrap_or_else(Self::english);
        match language_file::read(hub) {
            Ok(Some(own)) => Self::over(Some(&fallback), code, &own).with_distinct_marks(&fallback),
            _ => fallback,
        }
    }

    /// The mark that a hub's own messages would use both for decimals and between thousands.
    pub(crate) fn shared_mark(code: &str, messages: &str) -> Option<String> {
        let fallback = Self::built_in(code).unwrap_or_else(Self::english);
        let [decimal, group] = Self::over(Some(&fallback), code, messages).marks;
        (decimal == group).then_some(decimal)
    }

    /// Takes both marks from `fallback` if they are the same, since `1,234` would mean two numbers.
    fn with_distinct_marks(self, fallback: &Self) -> Self {
        if self.marks[0] != self.marks[1] {
            return self;
        }
        let [decimal, group] = &fallback.marks;
        Self::over(
            Some(&self),
            &self.code,
            &format!("decimal-mark = {decimal}\ngroup-mark = {group}\n"),
        )
    }

    /// What is wrong with the hub's language and its file for it.
    pub fn faults(hub: &Hub) -> Vec<Error> {
        language_file::faults(hub)
    }

    /// The ids of the messages that the hub's own language lacks, and so gives in English.
    pub fn untranslated(hub: &Hub) -> Vec<&'static str> {
        language_file::untranslated(hub)
    }

    /// The path of a hub's own file for a language, and the built-in messages to start it from.
    pub fn starter_file(code: &str) -> (String, &'static str) {
        let known = Self::built_in(code).unwrap_or_else(Self::english);
        let source = SOURCES.iter().find(|(own, _)| *own == known.code).unwrap_or(&SOURCES[0]);
        (language_file::path(code), source.1)
    }

    fn over(fallback: Option<&Self>, code: &str, messages: &str) -> Self {
        let mut bundle = FluentBundle::new_concurrent(vec![code.parse().unwrap_or_default()]);
        // The marks that isolate right-to-left text would break paths and commands that are copied.
        bundle.set_use_isolating(false);
        let resource = FluentResource::try_new(messages.to_owned());
        bundle.add_resource_overriding(resource.unwrap_or_else(|(readable, _)| readable));
        let mut bundles = vec![Arc::new(bundle)];
        bundles.extend(fallback.into_iter().flat_map(|fallback| fallback.bundles.clone()));
        let mut language = Self { code: code.to_owned(), bundles, marks: Default::default() };
        language.marks = ["decimal-mark", "group-mark"].map(|id| language.text(id));
        language
    }

    /// The language's code, like `en` or `es-EC`.
    pub fn code(&self) -> &str {
        &self.code
    }

    /// A message that has no variables.
    pub fn text(&self, id: &str) -> String {
        self.format(id, &Value::Null)
    }

    /// A message with the fields of `variables` filled in. An unknown id stands for itself.
    pub fn format(&self, id: &str, variables: &Value) -> String {
        self.find(id, variables).unwrap_or_else(|| id.to_owned())
    }

    /// A message whose one variable is `$count`.
    pub fn count(&self, id: &str, count: usize) -> String {
        self.format(id, &json!({"count": count}))
    }

    /// What this language calls a task id, a unit or a metadata field, if it has a word for it.
    pub fn name_of(&self, name: &str) -> Option<String> {
        self.find(&format!("name-{name}"), &Value::Null)
    }

    /// Translates English that hubctl recorded, such as why a model was left out. `group` is how
    /// the ids of the possible messages start. Any detail after the message stays as it is.
    pub fn translate(&self, group: &str, recorded: &str) -> String {
        let (english, ids) = (&BUILT_IN[0], language_file::english_ids());
        let candidates = ids.filter(|id| id.starts_with(group)).filter_map(|id| {
            let detail = recorded.strip_prefix(&english.text(id))?;
            (detail.is_empty() || detail.starts_with([':', ' '])).then_some((id, detail))
        });
        match candidates.min_by_key(|(_, detail)| detail.len()) {
            Some((id, detail)) => self.text(id) + detail,
            None => recorded.to_owned(),
        }
    }

    /// As [`Language::translate`], for text in which any number of the messages may stand anywhere.
    #[doc(hidden)]
    pub fn translate_each(&self, group: &str, recorded: &str) -> String {
        let ids = language_file::english_ids().filter(|id| id.starts_with(group));
        ids.fold(recorded.to_owned(), |text, id| {
            text.replace(&BUILT_IN[0].text(id), &self.text(id))
        })
    }

    /// Up to `most` items, and how many more there are.
    pub fn list(&self, items: &[impl AsRef<str>], most: usize) -> String {
        let shown = Vec::from_iter(items.iter().take(most).map(AsRef::as_ref)).join(", ");
        match items.len().saturating_sub(most) {
            0 => shown,
            more => format!("{shown} {}", self.count("and-more", more)),
        }
    }

    /// The messages that `is_wanted` picks by id, with `{name}` for each variable, for a script
    /// to fill in.
    pub fn patterns(&self, is_wanted: impl Fn(&str) -> bool) -> Map<String, Value> {
        let pattern = |id: &str| {
            let names = language_file::variables_of(id).into_iter();
            let variables = names.map(|name| (name.to_owned(), format!("{{{name}}}").into()));
            (id.to_owned(), self.format(id, &Value::Object(variables.collect())).into())
        };
        language_file::english_ids().filter(|id| is_wanted(id)).map(pattern).collect()
    }

    /// A strict MiniJinja environment in which `t("id", name=value)` gives a message.
    pub fn environment(&self) -> Environment<'static> {
        let mut environment = Environment::new();
        environment.set_undefined_behavior(UndefinedBehavior::Strict);
        environment.add_global("language", self.code.clone());
        let language = self.clone();
        environment.add_function("t", move |id: &str, given: Kwargs| {
            let fault =
                |what: String| minijinja::Error::new(minijinja::ErrorKind::InvalidOperation, what);
            let mut variables = Map::new();
            for name in given.args() {
                let value: minijinja::Value = given.get(name)?;
                if value.is_undefined() {
                    return Err(fault(format!("the value of `{name}` is undefined")));
                }
                let count = value.as_i64().filter(|_| value.is_number());
                variables.insert(
                    name.into(),
                    count.map_or_else(|| value.to_string().into(), Into::into),
                );
            }
            let found = language.find(id, &variables.into());
            found.ok_or_else(|| fault(format!("there is no message {id} with these variables")))
        });
        environment
    }

    /// The first version of the message that can be filled in.
    pub(crate) fn find(&self, id: &str, variables: &Value) -> Option<String> {
        let mut arguments = FluentArgs::new();
        for (name, value) in variables.as_object().into_iter().flatten() {
            match (value.as_str(), value.as_f64()) {
                (_, Some(number)) => arguments.set(name.as_str(), number),
                (text, _) => arguments.set(name.as_str(), text.unwrap_or_default()),
            }
        }
        self.bundles.iter().find_map(|bundle| {
            let (pattern, mut errors) = (bundle.get_message(id)?.value()?, Vec::new());
            let text = bundle.format_pattern(pattern, Some(&arguments), &mut errors);
            errors.is_empty().then(|| text.into_owned())
        })
    }
}

/// Reads yes or no in any built-in language, or as a program writes it.
pub fn yes_or_no(answer: &str) -> Option<bool> {
    let answer = text::fold(answer.trim());
    let is = |id: &str| {
        let mut words = BUILT_IN.iter().map(|language| text::fold(&language.text(id)));
        words.any(|word| word == answer || word.get(..1) == Some(&answer))
    };
    match &*answer {
        "true" | "t" | "1" | "x" | "verdadero" => Some(true),
        "false" | "f" | "0" | "falso" => Some(false),
        _ => is("yes").then_some(true).or(is("no").then_some(false)),
    }
}
