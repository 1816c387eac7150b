//! A JSON value as a stored value of a known type.

use super::unmarked;
use crate::calculus::{Base, Side, Type, Value};
use crate::load::GivenType;
use crate::load::options::{DecimalMark, Options};
use crate::load::spelling::Parser;
use crate::support::wording::abridge;
use serde_json::Value as Json;

/// `json` as a stored value of the schema `ty`, or else what is wrong with it.
pub fn convert(
    json: &Json,
    ty: &Type,
    given: &GivenType,
    options: &Options,
) -> Result<Value, String> {
    let mismatch = || format!("must be of type {ty}, but holds {}", abridge(json, 40));
    let json = unmarked(json, options);
    match (json, ty.scalar(), ty) {
        (Json::Null, Some(_), _) => Ok(Value::Null),
        (Json::String(text), Some(Base::String), _) => Ok(Value::string(text)),
        (Json::String(text), Some(_), _) if options.is_marker(text) => Ok(Value::Null),
        (_, Some(Base::String), _) => Ok(Value::string(json.to_string())),
        (Json::Number(n), Some(Base::Int), _) if n.is_i64() => {
            n.as_i64().map(Value::Int).ok_or_else(mismatch)
        }
        (Json::Number(n), Some(Base::Float), _) => {
            n.as_f64().and_then(Value::float).ok_or_else(mismatch)
        }
        (_, Some(base), _) => {
            let mut parser = Parser::new(base, options, Some(given));
            let text = json.as_str().map_or_else(|| json.to_string(), String::from);
            if json.is_number() {
                parser.mark = DecimalMark::Point;
            }
            let value = parser.parse(&text);
            match parser.rival(options) {
                Some(rival) if parser.has_date() && rival.parse(&text) != value => Err(format!(
                    "holds {json}; say with --dates dmy or --dates mdy which comes first"
                )),
                _ => value.ok_or_else(mismatch),
            }
        }
        (Json::Null, _, _) if ty.is_nullable() => Ok(Value::Null),
        (_, _, Type::Option(record)) if ty.is_nullable() => convert(json, record, given, options),
        (Json::Null, _, Type::Option(_)) => Ok(Value::None),
        (_, _, Type::Option(payload)) => convert(json, payload, given, options).map(Value::some),
        (Json::Object(entries), _, Type::Sum(_)) if entries.len() == 1 => {
            let is_named = |side: &Side| entries.contains_key(side.constructor());
            let side = Side::BOTH.into_iter().find(is_named).ok_or_else(mismatch)?;
            Ok(Value::inject(
                side,
                convert(&json[side.constructor()], ty.side(side), given, options)?,
            ))
        }
        (Json::Null, _, Type::Collection(collection, _)) => Ok(collection.of([])),
        (Json::Array(items), _, Type::Collection(collection, element)) => {
            let items = items.iter().map(|item| convert(item, element, given, options));
            Ok(collection.of(items.collect::<Result<Vec<_>, _>>()?))
        }
        (Json::Object(_) | Json::Null, _, Type::Record(fields)) => fields
            .by_slot()
            .map(|(label, ty)| convert(&json[label.as_str()], ty, given, options))
            .collect::<Result<_, _>>()
            .map(Value::Record),
        _ => Err(mismatch()),
    }
}
