//! Reads datatypes and uninterpreted sorts. A parametric one is copied for each list of sorts it is used at.

use std::sync::Arc;

use super::scope::Name;
use super::sorts::Pattern;
use super::{Fault, Lexer, Parsed, Scope, SortName, Symbol, Token};
use crate::term::{Constructor, Expr, NamedSort, Op, Ty};

type Alternative = (Name, Vec<(Name, Pattern)>);

#[derive(Clone)]
pub(super) struct Template {
    name: Name,
    pub arity: usize,
    constructors: Vec<Alternative>,
}

impl Scope {
    /// A sort with no constructors so far; gives its template.
    pub fn declare_template(&mut self, name: &[u8], arity: usize, at: usize) -> Parsed<usize> {
        self.declare_sort(name, SortName::Template(self.templates.len()))
            .map_err(|cause| Fault { at, cause })?;
        self.templates.push(Template { name: name.into(), arity, constructors: Vec::new() });
        Ok(self.templates.len() - 1)
    }

    pub(super) fn list_template(&mut self) -> usize {
        *self.list.get_or_insert_with(|| {
            let name = |text: &str| Name::from(text.as_bytes());
            let tail = Pattern::Applied(SortName::List, vec![Pattern::Parameter(0)]);
            let fields = vec![(name("head"), Pattern::Parameter(0)), (name("tail"), tail)];
            let constructors = vec![(name("nil"), Vec::new()), (name("insert"), fields)];
            self.templates.push(Template { name: name("List"), arity: 1, constructors });
            self.templates.len() - 1
        })
    }

    /// The rest of a `declare-datatype`.
    pub fn declare_datatype(&mut self, lexer: &mut Lexer<'_>) -> Parsed<()> {
        let name = lexer.symbol()?;
        let mut ahead = lexer.clone();
        let arity = Self::datatype_parameters(&mut ahead)?.len();
        let template = self.declare_template(name, arity, lexer.start)?;
        self.datatype_body(lexer, template)?;
        self.publish(&[template], lexer.start)
    }

    /// The rest of a `declare-datatypes`, in the standard's syntax or in Z3's older one.
    pub fn declare_datatypes(&mut self, lexer: &mut Lexer<'_>) -> Parsed<()> {
        let at = lexer.ahead();
        lexer.open()?;
        let templates: Vec<usize>;
        if lexer.peek()? == Token::Open {
            templates = lexer.until_close(|lexer| {
                lexer.open()?;
                let template: usize =
                    self.declare_template(lexer.symbol()?, lexer.numeral::<u8>()?.into(), at)?;
                lexer.close().map(|()| template)
            })?;
            lexer.open()?;
            templates.iter().try_for_each(|&template| self.datatype_body(lexer, template))?;
        } else {
            let parameters = lexer.until_close(Lexer::symbol)?;
            templates = lexer.clone().list(|ahead| {
                ahead.open()?;
                let template = self.declare_template(ahead.symbol()?, parameters.len(), at)?;
                ahead.until_close(Lexer::skip).map(|_| template)
            })?;
            lexer.open()?;
            for &template in &templates {
                lexer.open()?;
                lexer.symbol()?;
                self.constructors(lexer, template, &parameters)?;
            }
        }
        lexer.close()?;
        self.publish(&templates, at)
    }

    /// Takes `(` or `(par (T …) (`.
    fn datatype_parameters<'a>(lexer: &mut Lexer<'a>) -> Parsed<Vec<&'a [u8]>> {
        lexer.open()?;
        if lexer.peek()? != Token::Word(b"par") {
            return Ok(Vec::new());
        }
        lexer.next()?;
        let parameters = lexer.list(Lexer::symbol)?;
        lexer.open().map(|()| parameters)
    }

    fn datatype_body(&mut self, lexer: &mut Lexer<'_>, template: usize) -> Parsed<()> {
        let parameters = Self::datatype_parameters(lexer)?;
        if parameters.len() != self.templates[template].arity {
            return lexer.fail(format!(
                "this datatype was announced with {} parameters",
                self.templates[template].arity
            ));
        }
        self.constructors(lexer, template, &parameters)?;
        if parameters.is_empty() { Ok(()) } else { lexer.close() }
    }

    fn constructors(&mut self, lexer: &mut Lexer<'_>, template: usize, parameters: &[&[u8]]) -> Parsed<()> {
        let field = |lexer: &mut Lexer<'_>| {
            lexer.open()?;
            let field: (Name, Pattern) = (lexer.symbol()?.into(), self.pattern(lexer, parameters, 0)?);
            lexer.close().map(|()| field)
        };
        let constructors = lexer.until_close(|lexer| {
            let has_fields = lexer.opens();
            Ok((lexer.symbol()?.into(), if has_fields { lexer.until_close(field)? } else { Vec::new() }))
        })?;
        if constructors.is_empty() {
            return lexer.fail("a datatype needs a constructor");
        }
        self.templates[template].constructors = constructors;
        Ok(())
    }

    fn publish(&mut self, templates: &[usize], at: usize) -> Parsed<()> {
        for &template in templates {
            let Template { arity, constructors, .. } = self.templates[template].clone();
            if arity == 0 {
                let ty: Ty =
                    self.instantiate(template, Vec::new(), 0).map_err(|cause| Fault { at, cause })?;
                if self.signature.default_value(&ty).is_none() {
                    return Err(Fault {
                        at,
                        cause: format!("the datatype {} has no finite value", self.show(&ty)),
                    });
                }
            } else {
                for (position, (name, _)) in constructors.iter().enumerate() {
                    self.declare(name, Symbol::Generic(template, position));
                }
            }
        }
        Ok(())
    }

    pub(super) fn instantiate(
        &mut self,
        template: usize,
        arguments: Vec<Ty>,
        depth: usize,
    ) -> Result<Ty, String> {
        if let Some(&sort) = self.instances.get(&(template, arguments.clone())) {
            return Ok(Ty::Named(sort));
        }
        let Template { name, constructors, .. } = self.templates[template].clone();
        let text = |name: &[u8]| String::from_utf8_lossy(name).into_owned();
        let sort = self.signature.sorts.len();
        Arc::make_mut(&mut self.signature).sorts.push(NamedSort {
            name: text(&name),
            arguments: arguments.clone(),
            constructors: Vec::new(),
        });
        self.note_instance(template, arguments.clone(), sort);
        let mut made: Vec<Constructor> = Vec::new();
        for (name, fields) in &constructors {
            let fields = fields
                .iter()
                .map(|(name, pattern)| Ok((text(name), self.resolve(pattern, &arguments, depth)?)));
            made.push(Constructor { name: text(name), fields: fields.collect::<Result<_, String>>()? });
        }
        Arc::make_mut(&mut self.signature).sorts[sort].constructors = made;
        for (position, (name, fields)) in constructors.iter().enumerate() {
            self.declare_constructor(sort, position, name, fields.iter().map(|field| &*field.0));
        }
        Ok(Ty::Named(sort))
    }

    /// Names a constructor, its tester and its fields.
    pub fn declare_constructor<'a>(
        &mut self,
        sort: usize,
        position: usize,
        name: &[u8],
        fields: impl Iterator<Item = &'a [u8]>,
    ) {
        let sorts: Arc<[Ty]> = self.signature.sorts[sort].constructors[position]
            .fields
            .iter()
            .map(|field| field.1.clone())
            .collect();
        let own = Arc::new([Ty::Named(sort)]);
        self.declare(name, Symbol::Operator(Op::Construct(position), sorts.clone(), Ty::Named(sort)));
        self.declare(&[b"is-", name].concat(), Symbol::Operator(Op::Is(position), own.clone(), Ty::Bool));
        for (field, name) in fields.enumerate() {
            self.declare(
                name,
                Symbol::Operator(Op::Field(position, field), own.clone(), sorts[field].clone()),
            );
        }
    }

    /// The instance that a parametric constructor makes of `args`, if they settle its parameters.
    pub(super) fn infer_instance(
        &mut self,
        template: usize,
        constructor: usize,
        args: &[Expr],
    ) -> Option<Ty> {
        let Template { arity, constructors, .. } = &self.templates[template];
        let given = |parameter: usize| {
            let is_it = |(field, _): &(&(Name, Pattern), &Expr)| matches!(field.1, Pattern::Parameter(own) if own == parameter);
            constructors[constructor].1.iter().zip(args).find(is_it).map(|(_, arg)| arg.ty().clone())
        };
        let arguments: Vec<Ty> = (0..*arity).map(given).collect::<Option<_>>()?;
        self.instantiate(template, arguments, 0).ok()
    }
}
