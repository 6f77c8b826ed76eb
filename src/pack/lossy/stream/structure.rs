//! The title, and the parts with their bodies and instances. A shape is coded where it is first used.

use super::Stream;
use super::mixer::{Topic, key};
use super::numbers::Role;
use super::points::Setting;
use super::recipes::kind_of;
use crate::exchange::{Format, Unit};
use crate::pack::lossy::coded::{Body, Coded, Look, ONE, Part, Piece, Pose, Shape, Step, Title};

/// The first year, and the bits of each field of a date.
const EPOCH: u64 = 1900;
const DATE_BITS: [u32; 6] = [8, 4, 5, 5, 6, 6];

const USUAL_GAP: Step = Step(-16);

/// What the parts so far have defined.
struct Store<'a> {
    given: Option<&'a Coded>,
    shapes: Vec<Shape>,
    /// Each shape's looks when it was last used.
    looks: Vec<Vec<Look>>,
    /// The last piece's, and the last instance's.
    poses: [Pose; 2],
}

impl Stream<'_> {
    pub fn coded(&mut self, given: Option<&Coded>) -> Option<Coded> {
        let title = self.title(given.map(|coded| &coded.title))?;
        let mut store = Store { given, shapes: Vec::new(), looks: Vec::new(), poses: [Pose::IDENTITY; 2] };
        let mut parts = Vec::new();
        for index in 0..self.amount(2, given.map(|coded| coded.parts.len()))? {
            parts.push(self.part(&mut store, index, given.map(|coded| &coded.parts[index]))?);
        }
        Some(Coded { title, shapes: store.shapes, parts })
    }

    fn title(&mut self, given: Option<&Title>) -> Option<Title> {
        let is_step =
            self.mixer.flag(Topic::Structure, &[key!(2)], given.map(|title| title.format == Format::Step));
        let unit = self.mixer.choice(
            Topic::Structure,
            &[key!(3)],
            Unit::ALL.len(),
            given.and_then(|title| Unit::ALL.iter().position(|unit| *unit == title.unit)),
        );
        let texts = [0, 1, 2, 3].map(|at| self.text(at as u64, given.map(|title| &title.texts[at])));
        let first = |at: usize| if at == 0 { EPOCH } else { 0 };
        let date = [0, 1, 2, 3, 4, 5].map(|at| {
            first(at) + self.mixer.raw(DATE_BITS[at], given.map(|title| title.date[at] - first(at)))
        });
        let is_relative =
            self.mixer.flag(Topic::Structure, &[key!(10)], given.map(|title| title.is_relative));
        let usual = [ONE / 100, ONE, ONE / 10, ONE / 1000].map(Some);
        let tolerance =
            self.number(Role::Placement, key!(1, is_relative), &usual, given.map(|title| title.tolerance))?;
        let change = self.mixer.signed(
            Topic::Structure,
            &[key!(4)],
            0,
            given.map(|title| i64::from(title.gap.0 - USUAL_GAP.0)),
        );
        let gap = Step(USUAL_GAP.0 + change.clamp(-150, 150) as i32);
        let [product, writer, author, organisation] = texts;
        let format = if is_step { Format::Step } else { Format::Iges };
        Some(Title {
            format,
            unit: Unit::ALL[unit],
            texts: [product?, writer?, author?, organisation?],
            date,
            tolerance,
            is_relative,
            gap,
        })
    }

    fn part(&mut self, store: &mut Store, index: usize, given: Option<&Part>) -> Option<Part> {
        self.spend(20)?;
        let mut part = Part { name: self.name(4, given.map(|part| &part.name))?, ..Part::default() };
        for at in 0..self.amount(3, given.map(|part| part.bodies.len()))? {
            let given = given.map(|part| &part.bodies[at]);
            let is_solid = self.mixer.flag(Topic::Structure, &[key!(5)], given.map(|body| body.is_solid));
            let mut body = Body {
                is_solid,
                look: self.look(1, 0, None, given.map(|body| &body.look))?,
                pieces: Vec::new(),
            };
            for at in 0..self.amount(4, given.map(|body| body.pieces.len()))? {
                body.pieces.push(self.piece(store, None, given.map(|body| &body.pieces[at]))?);
            }
            part.bodies.push(body);
        }
        let wires = given.and_then(|part| part.wires.as_ref());
        let count = self.amount(5, given.map(|_| wires.map_or(0, |wires| wires.1.len())))?;
        if count > 0 {
            let lengths = (0..count)
                .map(|at| self.amount(6, wires.map(|wires| wires.1[at])))
                .collect::<Option<Vec<_>>>()?;
            let piece = self.piece(store, Some(count), wires.map(|wires| &wires.0))?;
            (lengths.iter().sum::<usize>() == store.shapes[piece.shape].edges.len()).then_some(())?;
            part.wires = Some((piece, lengths));
        }
        for at in 0..self.amount(7, given.map(|part| part.points.len()))? {
            self.spend(1)?;
            let setting = Setting {
                base: part.points.last().copied().unwrap_or_default(),
                kind: key!(14),
                ..Setting::default()
            };
            part.points.push(self.point(&setting, given.map(|part| part.points[at]))?);
        }
        let mut last = index as i64;
        for at in 0..self.amount(8, given.map(|part| part.instances.len()))? {
            self.spend(8)?;
            let given = given.map(|part| &part.instances[at]);
            last += self.mixer.signed(
                Topic::Structure,
                &[key!(6, at == 0), key!(6, last)],
                0,
                given.map(|instance| instance.0 as i64 - last),
            );
            let used = usize::try_from(last).ok().filter(|&used| used < index)?;
            let pose = self.pose(&mut store.poses[1], 1, given.map(|instance| &instance.1))?;
            part.instances.push((
                used,
                pose,
                self.look(2, used as u64, None, given.map(|instance| &instance.2))?,
            ));
        }
        Some(part)
    }

    /// `wires` is their number, if the piece has those and no faces.
    fn piece(&mut self, store: &mut Store, wires: Option<usize>, given: Option<&Piece>) -> Option<Piece> {
        let count = store.shapes.len();
        let back = if wires.is_some() || count == 0 {
            0
        } else {
            self.mixer.count(Topic::Structure, &[key!(7)], given.map(|piece| count - piece.shape))
        };
        let shape = count.checked_sub(back)?;
        let pose = self.pose(&mut store.poses[0], u64::from(back > 0) * 2, given.map(|piece| &piece.pose))?;
        if back == 0 {
            let (before, wanted) = (self.mixer.spent, store.given.map(|coded| &coded.shapes[shape]));
            store.shapes.push(if wires.is_some() { self.edges(wanted)? } else { self.faces(wanted)? });
            store.looks.push(Vec::new());
            self.spent.shapes += self.mixer.spent - before;
        }
        let Shape { faces, edges, .. } = &store.shapes[shape];
        (faces.is_empty() == wires.is_some()).then_some(())?;
        self.spend(if back > 0 { 20 * faces.len() + 8 * edges.len() } else { 0 })?;
        let is_plain = |looks: &[Look]| looks.iter().all(|look| *look == looks[0]);
        let is_plain = self.mixer.flag(Topic::Look, &[key!(20)], given.map(|piece| is_plain(&piece.looks)));
        let mut looks: Vec<Look> = Vec::new();
        let mut first_faces = vec![0; edges.len()];
        for at in 0..wires.unwrap_or(faces.len()) {
            let face = faces.get(at);
            face.iter()
                .flat_map(|face| face.sides())
                .filter(|side| !side.reversed)
                .for_each(|side| first_faces[side.edge] = at);
            let neighbour = face.and_then(|face| looks.get(first_faces[face.loops[0][0].edge]));
            let situation = face.map_or(0, |face| key!(kind_of(&face.recipe), face.sides().count()));
            looks.push(match looks.first() {
                Some(first) if is_plain => first.clone(),
                _ => self.look(
                    0,
                    situation,
                    store.looks[shape].get(at).or(neighbour),
                    given.map(|piece| &piece.looks[at]),
                )?,
            });
        }
        store.looks[shape].clone_from(&looks);
        Some(Piece { shape, pose, looks })
    }

    fn pose(&mut self, last: &mut Pose, purpose: u64, given: Option<&Pose>) -> Option<Pose> {
        let mut same = |field: u64, wanted: Option<bool>| {
            self.mixer.flag(Topic::Structure, &[key!(field, purpose)], wanted)
        };
        if same(8, given.map(|pose| pose == last)) {
            return Some(*last);
        }
        if !same(9, given.map(|pose| (pose.scale, pose.angles) == (last.scale, last.angles))) {
            let scales = [Some(last.scale), Some(-last.scale), Some(ONE), Some(ONE / 10 * 254)];
            last.scale = Some(self.number(Role::Placement, 0, &scales, given.map(|pose| pose.scale))?)
                .filter(|&scale| scale != 0)?;
            for (at, angle) in last.angles.iter_mut().enumerate() {
                let expected = [Some(*angle), Some(0), Some(180 * ONE), Some(90 * ONE), Some(-90 * ONE)];
                *angle =
                    self.number(Role::Angle, key!(5, at), &expected, given.map(|pose| pose.angles[at]))?;
            }
        }
        last.shift = self.point(
            &Setting {
                base: last.shift,
                kind: key!(15),
                guides: [Some([0; 3]), None, None],
                ..Setting::default()
            },
            given.map(|pose| pose.shift),
        )?;
        Some(*last)
    }
}
