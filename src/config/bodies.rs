//! What bodies are like: `[materials]`, `[[fixed]]` and `[trace.body.ID]`.

use super::Section;
use crate::text::{quoted, unknown};
use crate::trace::BodyStyle;
use crate::{Blocker, Material, Result, Shape};

/// The materials that a scene names.
#[derive(Clone, Debug, Default)]
pub(crate) struct Materials(pub Vec<(String, Material)>);

impl Materials {
    const BUILT_IN: [&str; 3] = ["pec", "metal", "skin"];

    pub(super) fn of(top: &Section) -> Result<Self> {
        let mut materials = Self::default();
        let Some(section) = top.table("materials")? else {
            return Ok(materials);
        };
        for name in section.keys() {
            if name.parse::<Material>().is_ok() || materials.named(name).is_some() {
                return Err(
                    section.error(name, format!("{} already names a material", quoted(name)))
                );
            }
            let material = Self::default().read(&section, name)?;
            materials.0.extend(material.map(|material| (name.to_owned(), material)));
        }
        Ok(materials)
    }

    pub(super) fn named(&self, name: &str) -> Option<Material> {
        let found = self.0.iter().find(|(known, _)| known.eq_ignore_ascii_case(name.trim()));
        found.map(|&(_, material)| material)
    }

    /// The material that an optional key gives, by its name or as a permittivity.
    pub fn read(&self, section: &Section, key: &str) -> Result<Option<Material>> {
        let name = section.get::<String>(key).ok().flatten().unwrap_or_default();
        if let Some(material) = self.named(&name) {
            return Ok(Some(material));
        }
        section.parsed_or_number(key).map_err(|error| {
            if !name.starts_with(char::is_alphabetic) {
                return error;
            }
            let known = Self::BUILT_IN.into_iter().chain(self.0.iter().map(|(name, _)| &**name));
            let others = "a permittivity such as \"8-10.9j\" or a name in [materials] will also do";
            section.error(key, format!("{} ({others})", unknown("material", &name, known)))
        })
    }
}

const BUILD_KEYS: [&str; 5] = ["shape", "length", "width", "height", "material"];

/// The shape, sizes and material that a table sets. `others` are the other keys that it may have.
pub(super) fn read_style(
    section: &Section,
    materials: &Materials,
    others: &[&str],
) -> Result<BodyStyle> {
    section.allow(&[others, &BUILD_KEYS].concat())?;
    let size = |key: &str, set: fn(&mut Blocker, f64)| -> Result<Option<f64>> {
        let size = section.get(key)?;
        let mut trial = Blocker::person();
        size.into_iter().for_each(|size| set(&mut trial, size));
        section.check(key, trial.check()).map(|()| size)
    };
    Ok(BodyStyle {
        shape: section.parsed("shape")?,
        length: size("length", |body, size| body.length = size)?,
        width: size("width", |body, size| body.width = size)?,
        height: size("height", |body, size| body.height = size)?,
        z: size("z", |body, z| body.position[2] = z)?,
        material: materials.read(section, "material")?,
    })
}

/// Each `[[fixed]]` body, with its name.
pub(super) fn read_fixed(top: &Section, materials: &Materials) -> Result<Vec<(String, Blocker)>> {
    let fixed = |(index, section): (usize, &Section)| {
        let style = read_style(section, materials, &["name", "position", "yaw_deg", "axis"])?;
        let mut body = match style.shape {
            // A person's sizes would be a poor guess at a box's.
            Some(Shape::Cuboid) => Blocker::cuboid(
                section.need("length")?,
                section.need("width")?,
                section.need("height")?,
            ),
            _ => Blocker::person(),
        };
        body.length = style.length.unwrap_or(body.length);
        body.width = style.width.unwrap_or(body.width);
        body.height = style.height.unwrap_or(body.height);
        body.material = style.material.unwrap_or(body.material);
        body = body.at(section.need("position")?).yaw(section.get("yaw_deg")?.unwrap_or(0.0));
        section.check("position", body.check())?;
        body = body.along(section.get("axis")?.unwrap_or(Blocker::UPRIGHT));
        section.check("axis", body.check())?;
        Ok((section.get("name")?.unwrap_or_else(|| format!("fixed{}", index + 1)), body))
    };
    top.tables("fixed")?.iter().enumerate().map(fixed).collect()
}
