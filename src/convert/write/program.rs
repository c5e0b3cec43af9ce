//! A group of instances, compiled for one tab.

use crate::convert::resolve::{Dataset, Source, TabGroup};
use crate::format::part21::Padded;
use crate::library::template::{Operand, StepId};

/// The block that holds a piece's constant text.
pub const STRIDE: usize = 64;

/// How one group's instances are written: constant text, already encoded, with holes in it.
pub struct Program<'a> {
    pub group: &'a TabGroup,
    /// Each hole, with the text before it.
    pub pieces: Vec<(Padded<STRIDE>, Hole)>,
    /// The cells and references that its holes read, which lie anywhere in memory.
    pub scattered: Vec<Source>,
    /// While compiling: the text since the last hole.
    end: Vec<u8>,
}

#[derive(Clone, Copy)]
pub enum Hole {
    /// Nothing: the text goes on in the next piece.
    None,
    /// The name of one of the group's own instances.
    Own(u32),
    /// A string, the name of an instance, or `$`.
    Plain(Source),
    /// Any attribute, by step and position.
    Attribute(StepId, usize),
}

impl<'a> Program<'a> {
    /// `write_fixed` appends an attribute, by step and position, that is the same in every row.
    pub fn compile(
        dataset: &Dataset,
        group: &'a TabGroup,
        write_fixed: impl Fn(StepId, usize, &mut Vec<u8>),
    ) -> Program<'a> {
        let template = dataset.plan(group.tab);
        let mut program = Program { group, pieces: Vec::new(), scattered: Vec::new(), end: Vec::new() };
        let own = |operand: Operand| {
            group.steps.iter().position(|&step| operand == Operand::Step(step)).map(|offset| Hole::Own(offset as u32))
        };
        for (offset, &index) in group.steps.iter().enumerate() {
            let step = &template.steps[index];
            let entity = &dataset.input.library.schema.entities[step.entity];
            program.hole(Hole::Own(offset as u32));
            program.text(&format!("={}(", entity.keyword));
            for (position, (fill, attribute)) in step.attributes.iter().zip(&entity.attributes).enumerate() {
                program.text(if position == 0 { "" } else { "," });
                let can_grow = offset == 0 && group.open.growing.contains(&position);
                let is_aggregate = !attribute.kind.aggregates.is_empty();
                let is_fixed = fill.operands.iter().all(|&operand| !dataset.source(group.tab, operand).varies());
                match (fill.operands.as_slice(), fill.operands.first().copied().and_then(own)) {
                    _ if can_grow => program.hole(Hole::Attribute(index, position)),
                    _ if is_fixed => write_fixed(index, position, &mut program.end),
                    ([_], Some(hole)) if is_aggregate => {
                        program.text("(");
                        program.hole(hole);
                        program.text(")");
                    }
                    ([_], Some(hole)) => program.hole(hole),
                    (&[only], None)
                        if !is_aggregate
                            && fill.typed.is_none()
                            && (fill.is_text || !matches!(dataset.source(group.tab, only), Source::Cell { .. })) =>
                    {
                        program.hole(Hole::Plain(dataset.source(group.tab, only)));
                    }
                    _ => program.hole(Hole::Attribute(index, position)),
                }
            }
            program.text(");\n");
        }
        program.hole(Hole::None);
        program
    }

    fn text(&mut self, text: &str) {
        self.end.extend_from_slice(text.as_bytes());
    }

    fn hole(&mut self, hole: Hole) {
        if let Hole::Plain(source @ (Source::Cell { .. } | Source::Link { .. })) = hole {
            self.scattered.push(source);
        }
        let text = std::mem::take(&mut self.end);
        let (whole, rest) = text.as_chunks::<{ STRIDE - 1 }>();
        self.pieces.extend(whole.iter().map(|block| (Padded::new(block), Hole::None)));
        self.pieces.push((Padded::new(rest), hole));
    }
}
