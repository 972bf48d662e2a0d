//! The `[room]` table.

use crate::channel::{Face, Room, Surface};
use crate::config::Section;
use crate::config::bodies::Materials;
use crate::{Point, Result};

const KEYS: [&str; 5] = ["size", "origin", "material", "walls", "bounces"];

pub(super) fn read(section: &Section, frequency_hz: f64, materials: &Materials) -> Result<Room> {
    section.allow(&[&KEYS[..], &Face::ALL.map(Face::name)].concat())?;
    let (size, origin): (Point, Point) =
        (section.need("size")?, section.get("origin")?.unwrap_or_default());
    let mut room =
        Room::new(origin, [0, 1, 2].map(|axis| origin[axis] + size[axis]), Surface::CONCRETE);
    for face in Face::ALL {
        let group = if matches!(face, Face::Floor | Face::Ceiling) { "material" } else { "walls" };
        let key =
            [face.name(), group].into_iter().find(|key| section.has(key)).unwrap_or("material");
        let surface = read_surface(section, key, materials)?;
        section.check(key, surface.map(|surface| surface.at(frequency_hz)).transpose())?;
        room = room.face(face, surface);
    }
    section.check("size", room.check(frequency_hz))?;
    let room = section.get("bounces")?.into_iter().fold(room, Room::bounces);
    section.check("bounces", room.check(frequency_hz)).map(|()| room)
}

/// A material's name, `"open"`, or `{ material = "glass", thickness = 0.006 }`.
fn read_surface<'a>(
    section: &Section<'a>,
    key: &'a str,
    materials: &Materials,
) -> Result<Option<Surface>> {
    if let Ok(Some(slab)) = section.table(key) {
        slab.allow(&["material", "thickness"])?;
        let thickness = slab.positive("thickness")?;
        let surface = read_material(&slab, "material", materials)?;
        return Ok(surface.map(|surface| thickness.into_iter().fold(surface, Surface::thickness)));
    }
    if section.has(key) {
        read_material(section, key, materials)
    } else {
        Ok(Some(Surface::CONCRETE))
    }
}

fn read_material(section: &Section, key: &str, materials: &Materials) -> Result<Option<Surface>> {
    let name = match section.get::<f64>(key) {
        Ok(Some(permittivity)) => permittivity.to_string(),
        _ => section.need(key)?,
    };
    match materials.named(&name) {
        Some(material) => Ok(Some(material.into())),
        None if ["open", "none"].iter().any(|word| word.eq_ignore_ascii_case(name.trim())) => {
            Ok(None)
        }
        None => section.check(key, name.parse()).map(Some),
    }
}
