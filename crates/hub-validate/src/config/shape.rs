//! The shapes that configuration values may have, and how a value departs from one.

use foldhash::HashSet;
use hub_core::text;
use serde_json::Value;

use super::json::{Document, child, plain};
use crate::Check;

#[derive(Clone)]
pub(super) enum Shape {
    Any,
    Null,
    Flag,
    Text,
    ShortText(usize),
    /// Text that passes a test, and what to call it.
    Form(&'static str, fn(&str) -> bool),
    Word(&'static [&'static str]),
    Integer,
    /// An integer from 1.
    Count,
    /// Within these bounds, inclusive.
    Number(f64, f64),
    List(Box<Shape>),
    /// A list with no item twice.
    Set(Box<Shape>),
    Either(Vec<Shape>),
    Object(Object),
}

#[derive(Clone)]
pub(super) struct Object {
    /// Each with whether it must be there.
    fields: Vec<(&'static str, bool, Shape)>,
    /// The shape of any other member; `None` forbids them.
    others: Option<Box<Shape>>,
    /// A field that is needed when another has a given value.
    conditional: Option<(&'static str, &'static str, Value)>,
}

pub(super) const NUMBER: Shape = Shape::Number(f64::NEG_INFINITY, f64::INFINITY);
pub(super) const DATE: Shape =
    Shape::Form("a date like 2026-01-31", |t| text::iso_date(t).is_some());

impl Object {
    pub(super) fn new() -> Self {
        Self { fields: Vec::new(), others: None, conditional: None }
    }

    pub(super) fn needs(self, name: &'static str, shape: impl Into<Shape>) -> Self {
        self.field(name, true, shape)
    }

    pub(super) fn may_have(self, name: &'static str, shape: impl Into<Shape>) -> Self {
        self.field(name, false, shape)
    }

    pub(super) fn field(
        mut self,
        name: &'static str,
        is_needed: bool,
        shape: impl Into<Shape>,
    ) -> Self {
        self.fields.push((name, is_needed, shape.into()));
        self
    }

    pub(super) fn needs_if(
        self,
        name: &'static str,
        other: &'static str,
        is: impl Into<Value>,
    ) -> Self {
        Self { conditional: Some((name, other, is.into())), ..self }
    }

    pub(super) fn others(self, shape: impl Into<Shape>) -> Self {
        Self { others: Some(Box::new(shape.into())), ..self }
    }

    /// Allows any other member, in the versions that do.
    pub(super) fn open_if(self, is_open: bool) -> Self {
        if is_open { self.others(Shape::Any) } else { self }
    }

    /// Applies `extend` in the versions that have what it adds.
    pub(super) fn when(self, applies: bool, extend: impl FnOnce(Self) -> Self) -> Self {
        if applies { extend(self) } else { self }
    }

    fn check(&self, document: &Document, pointer: &str, value: &Value, faults: &mut Vec<Check>) {
        let conditional = self.conditional.iter().filter(|(_, other, is)| value[other] == *is);
        let needed = self.fields.iter().filter(|(_, is_needed, _)| *is_needed).map(|field| field.0);
        for name in needed.chain(conditional.map(|rule| rule.0)) {
            if value.get(name).is_none() {
                faults.push(document.fault(pointer, format!("`{name}` is missing"), "add it"));
            }
        }
        for (name, member) in value.as_object().into_iter().flatten() {
            let known = self.fields.iter().find(|field| field.0 == name).map(|field| &field.2);
            match known.or(self.others.as_deref()) {
                Some(shape) => shape.check(document, &child(pointer, name), member, faults),
                None => faults.push(document.fault(
                    &child(pointer, name),
                    format!(
                        "the key {} is not allowed here in this schema version",
                        text::quote(name)
                    ),
                    text::suggest(name, self.fields.iter().map(|field| field.0)),
                )),
            }
        }
    }
}

impl From<Object> for Shape {
    fn from(object: Object) -> Self {
        Self::Object(object)
    }
}

impl Shape {
    pub(super) fn list(item: impl Into<Shape>) -> Self {
        Self::List(Box::new(item.into()))
    }

    pub(super) fn set(item: Shape) -> Self {
        Self::Set(Box::new(item))
    }

    pub(super) fn or(self, other: Shape) -> Self {
        Self::Either(vec![self, other])
    }

    pub(super) fn check(
        &self,
        document: &Document,
        pointer: &str,
        value: &Value,
        faults: &mut Vec<Check>,
    ) {
        if !self.admits(value) {
            let found = match value {
                Value::String(text) => text::quote(text),
                Value::Array(_) => "a list".to_owned(),
                Value::Object(_) => "an object".to_owned(),
                other => other.to_string(),
            };
            let hint = match self {
                Self::Word(words) => text::suggest(&plain(value), words.iter().copied()),
                _ => format!("write {}", self.describe()),
            };
            return faults.push(document.fault(
                pointer,
                format!("{found} is not {}", self.describe()),
                hint,
            ));
        }
        match self {
            Self::Object(object) => object.check(document, pointer, value, faults),
            Self::List(shape) | Self::Set(shape) => {
                let mut seen = HashSet::default();
                for (at, item) in value.as_array().into_iter().flatten().enumerate() {
                    let pointer = format!("{pointer}/{at}");
                    shape.check(document, &pointer, item, faults);
                    if matches!(self, Self::Set(_)) && !seen.insert((item.is_string(), plain(item)))
                    {
                        let message = format!("{} is listed twice", text::quote(&plain(item)));
                        faults.push(document.fault(&pointer, message, "keep one"));
                    }
                }
            }
            Self::Either(shapes) => {
                // The alternative with the fewest faults is the one that was meant.
                let attempt = |shape: &Shape| {
                    let mut own = Vec::new();
                    shape.check(document, pointer, value, &mut own);
                    own
                };
                let attempts = shapes.iter().filter(|shape| shape.admits(value)).map(attempt);
                faults.extend(attempts.min_by_key(Vec::len).unwrap_or_default());
            }
            _ => {}
        }
    }

    /// Whether the value itself fits, whatever is inside it.
    fn admits(&self, value: &Value) -> bool {
        let (text, number) = (value.as_str(), value.as_f64());
        match self {
            Self::Any => true,
            Self::Null => value.is_null(),
            Self::Flag => value.is_boolean(),
            Self::Text => text.is_some(),
            Self::ShortText(most) => text.is_some_and(|text| text.chars().count() <= *most),
            Self::Form(_, test) => text.is_some_and(test),
            Self::Word(words) => text.is_some_and(|text| words.contains(&text)),
            Self::Integer => number.is_some_and(|number| number.fract() == 0.0),
            Self::Count => number.is_some_and(|number| number.fract() == 0.0 && number >= 1.0),
            Self::Number(least, most) => number.is_some_and(|n| (*least..=*most).contains(&n)),
            Self::List(_) | Self::Set(_) => value.is_array(),
            Self::Either(shapes) => shapes.iter().any(|shape| shape.admits(value)),
            Self::Object(_) => value.is_object(),
        }
    }

    fn describe(&self) -> String {
        match self {
            Self::Any => "anything".into(),
            Self::Null => "null".into(),
            Self::Flag => "true or false".into(),
            Self::Text => "text".into(),
            Self::ShortText(most) => format!("text of at most {most} characters"),
            Self::Form(name, _) => (*name).into(),
            Self::Word([only]) => format!("{only:?}"),
            Self::Word(words) => format!("one of {}", words.join(", ")),
            Self::Integer => "an integer".into(),
            Self::Count => "an integer from 1".into(),
            Self::Number(least, most) if least == most => format!("the number {least}"),
            Self::Number(least, most) if most.is_finite() => {
                format!("a number from {least} to {most}")
            }
            Self::Number(least, _) if least.is_finite() => format!("a number from {least}"),
            Self::Number(..) => "a number".into(),
            Self::List(_) | Self::Set(_) => "a list".into(),
            Self::Object(_) => "an object".into(),
            Self::Either(shapes) => {
                let mut each: Vec<String> = shapes.iter().map(Self::describe).collect();
                each.dedup();
                each.join(" or ")
            }
        }
    }
}
