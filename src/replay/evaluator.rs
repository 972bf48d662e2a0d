//! Many separate cases through one model.

use crate::{Case, Complex64, Engine, Link, Model, Pose, Result, Scene, SimdLevel};

/// Gives what [`Model::gain`] gives, but plans the kernel again only when the carrier or the floor
/// changes from one case to the next.
pub(crate) struct Evaluator {
    model: Model,
    simd: Option<SimdLevel>,
    engine: Option<Engine>,
    notices: Vec<String>,
}

impl Evaluator {
    pub fn new(model: Model, simd: Option<SimdLevel>) -> Self {
        Self { model, simd, engine: None, notices: Vec::new() }
    }

    pub fn gain(&mut self, case: &Case) -> Result<Complex64> {
        if self.model != Model::Kernel {
            let (gain, notices) = self.model.gain_with_notices(case)?;
            self.notices.extend(notices);
            return Ok(gain);
        }
        let suits = |engine: &Engine| {
            (engine.scene().frequency_hz(), engine.scene().floor_z()) == (case.frequency_hz, case.floor_z)
        };
        let engine = match self.engine.take().filter(suits) {
            Some(engine) => engine,
            None => self.plan(case)?,
        };
        let engine = self.engine.insert(engine);
        engine.set_links(vec![Link::new("link", case.tx, case.rx).pol(case.pol)])?;
        let poses: Vec<Pose> = (0..).zip(&case.blockers).map(|(id, &body)| Pose::new(id, body)).collect();
        let gain = engine.step(&poses)?.gains[0];
        self.notices.extend(engine.take_notices());
        Ok(Complex64::new(gain.re.into(), gain.im.into()))
    }

    pub fn take_notices(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notices)
    }

    fn plan(&self, case: &Case) -> Result<Engine> {
        let scene = Scene::builder(case.frequency_hz);
        let scene = case.floor_z.into_iter().fold(scene, |scene, z| scene.floor_z(z)).build()?;
        self.simd.into_iter().fold(Engine::builder(&scene), |engine, level| engine.simd(level)).build()
    }
}
