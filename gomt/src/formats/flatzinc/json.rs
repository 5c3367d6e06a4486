//! FlatZinc as JSON, which MiniZinc writes since 2.8.
//!
//! It goes through FlatZinc's own lexer, so that decimals stay exact and each mistake has its line.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::argument::Argument;
use super::lexer::Lexer;
use super::output::Output;
use super::scope::{Base, Scope, Type, within};
use super::sets::Ranges;
use crate::formats::source::{Parsed, expected, fail, legible};
use crate::term::Expr;

/// The members of an object, each as a lexer that stands at its value. They may come in any order.
struct Object<'a> {
    place: &'a str,
    members: Vec<(&'a str, Lexer<'a>)>,
}

impl<'a> Object<'a> {
    fn read(lexer: &mut Lexer<'a>) -> Parsed<Self> {
        let place = lexer.token;
        let members = lexer.list(["{", "}"], |lexer| {
            let key = legible(lexer.string()?)?;
            lexer.expect(":")?;
            let value = *lexer;
            lexer.pass().map(|()| (key, value))
        })?;
        Ok(Self { place, members })
    }

    fn get(&self, key: &str) -> Option<Lexer<'a>> {
        self.members.iter().find(|member| member.0 == key).map(|member| member.1)
    }

    fn required(&self, key: &str) -> Parsed<Lexer<'a>> {
        self.get(key).map_or_else(|| fail(self.place, format!("this object has no \"{key}\"")), Ok)
    }

    /// The members of the object at `key`, if there is one.
    fn members_of(&self, key: &str) -> Parsed<Vec<(&'a str, Lexer<'a>)>> {
        self.get(key).map_or(Ok(Vec::new()), |mut lexer| Ok(Self::read(&mut lexer)?.members))
    }

    fn annotations(&self, scope: &mut Scope<'a>) -> Parsed<Vec<Argument<'a>>> {
        self.get("ann").map_or(Ok(Vec::new()), |mut lexer| values(&mut lexer, scope, true))
    }
}

pub(super) fn read<'a>(mut lexer: Lexer<'a>, scope: &mut Scope<'a>) -> Parsed<()> {
    let model = Object::read(&mut lexer)?;
    if !lexer.token.is_empty() {
        return expected("the end of the file", lexer.token);
    }
    let shown =
        model.get("output").map_or(Ok(Vec::new()), |mut lexer| lexer.list(["[", "]"], Lexer::string))?;
    let floats = variables(&model, scope)?;
    let mut array_annotations = FxHashMap::default();
    for (name, mut lexer) in model.members_of("arrays")? {
        let array = Object::read(&mut lexer)?;
        let items = values(&mut array.required("a")?, scope, false)?;
        scope.define(name, Argument::Array(items.into()))?;
        array_annotations.insert(name, array.annotations(scope)?);
    }
    for name in shown {
        let annotations = array_annotations.get(name).map_or(&[][..], Vec::as_slice);
        let output = Output::new(name, &scope.look_up(name, false)?, floats.contains(name), annotations);
        scope.draft.outputs.push(within(name, output)?);
    }
    model.required("constraints")?.list(["[", "]"], |lexer| {
        let constraint = Object::read(lexer)?;
        let arguments = values(&mut constraint.required("args")?, scope, false)?;
        scope.constrain(constraint.required("id")?.string()?, &arguments)
    })?;
    let solve = Object::read(&mut model.required("solve")?)?;
    solve.annotations(scope)?.iter().for_each(|annotation| scope.advise(annotation));
    match solve.required("method")?.string()? {
        "satisfy" => Ok(()),
        method @ ("minimize" | "maximize") => {
            let objective = value(&mut solve.required("objective")?, scope, false)?;
            scope.optimize(method, &objective)
        }
        other => expected("`satisfy`, `minimize` or `maximize`", other),
    }
}

/// Declares them, and gives the names of the floats.
fn variables<'a>(model: &Object<'a>, scope: &mut Scope<'a>) -> Parsed<FxHashSet<&'a str>> {
    let (mut floats, mut declarations) = (FxHashSet::default(), Vec::new());
    for (name, mut lexer) in model.members_of("variables")? {
        let variable = Object::read(&mut lexer)?;
        let base = match variable.required("type")?.string()? {
            "bool" => Base::Bool,
            "int" => Base::Int,
            "float" => Base::Float,
            "set of int" => Base::Set,
            other => return expected("`bool`, `int`, `float` or `set of int`", other),
        };
        floats.extend((base == Base::Float).then_some(name));
        let domain = variable.get("domain").map(ranges).transpose()?;
        declarations.push((name, Type { base, domain }, variable.get("rhs")));
    }
    // An alias may come before the variable that it names.
    declarations.sort_by_key(|declaration| declaration.2.is_some());
    for (name, ty, given) in declarations {
        let given = given.map(|mut lexer| value(&mut lexer, scope, false)).transpose()?;
        let meaning = within(name, scope.typed(name, &ty, given))?;
        scope.define(name, meaning)?;
    }
    Ok(floats)
}

fn ranges(mut lexer: Lexer<'_>) -> Parsed<Rc<Ranges>> {
    let ranges = lexer.list(["[", "]"], |lexer| {
        let place = lexer.token;
        match <[_; 2]>::try_from(lexer.list(["[", "]"], Lexer::number)?) {
            Ok([low, high]) => Ok((low, high)),
            Err(_) => fail(place, "a range has two ends"),
        }
    });
    Ok(Rc::new(Ranges::new(ranges?)))
}

fn values<'a>(
    lexer: &mut Lexer<'a>,
    scope: &mut Scope<'a>,
    is_annotation: bool,
) -> Parsed<Vec<Argument<'a>>> {
    lexer.list(["[", "]"], |lexer| value(lexer, scope, is_annotation))
}

fn value<'a>(lexer: &mut Lexer<'a>, scope: &mut Scope<'a>, is_annotation: bool) -> Parsed<Argument<'a>> {
    Ok(match lexer.token {
        "true" | "false" => Argument::Term(Expr::bool(lexer.advance() == "true")),
        "[" => Argument::Array(values(lexer, scope, is_annotation)?.into()),
        "{" => {
            let object = Object::read(lexer)?;
            match (object.get("string"), object.get("id")) {
                (Some(mut text), _) if is_annotation => Argument::Annotation(text.string()?, Rc::new([])),
                (_, Some(mut name)) if is_annotation => Argument::Annotation(
                    name.string()?,
                    values(&mut object.required("args")?, scope, true)?.into(),
                ),
                _ => Argument::FixedSet(ranges(object.required("set")?)?),
            }
        }
        _ if lexer.is_at_number() => Argument::Term(scope.draft.number(lexer.number()?)),
        _ => scope.look_up(lexer.string()?, is_annotation)?,
    })
}
