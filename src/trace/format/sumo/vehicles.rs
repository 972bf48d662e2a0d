//! The size of a vehicle, by the name of its type.

/// Words in a type's name, and the length, width and height in metres of that class in SUMO's
/// "Vehicle Type Parameter Defaults". A word that is part of a longer one comes after it.
const CLASSES: [(&[&str], [f64; 3]); 12] = [
    (&["trailer", "semi"], [16.5, 2.55, 4.0]),
    (&["coach"], [14.0, 2.6, 4.0]),
    (&["minibus", "minivan"], [4.7, 1.9, 1.73]),
    (&["bus"], [12.0, 2.5, 3.4]),
    (&["truck", "lorry", "hgv", "hdv", "lkw"], [7.1, 2.4, 2.4]),
    (&["delivery", "emergency", "ambulance", "van"], [6.5, 2.16, 2.86]),
    (&["tram", "lightrail"], [22.0, 2.4, 3.2]),
    (&["rail", "train", "subway", "metro"], [67.5, 2.84, 3.75]),
    (&["motorcycle", "motorbike", "moto"], [2.2, 0.9, 1.5]),
    (&["moped", "scooter"], [2.1, 0.8, 1.7]),
    (&["bicycle", "bike", "cycl"], [1.6, 0.65, 1.7]),
    (&["passenger", "car", "taxi", "pkw", "vehtype"], CAR),
];

pub(super) const CAR: [f64; 3] = [5.0, 1.8, 1.5];
/// A twenty-foot container.
pub(super) const CONTAINER: [f64; 3] = [6.1, 2.4, 2.6];

pub(super) fn size_of(vehicle_type: &str) -> Option<[f64; 3]> {
    let name = vehicle_type.to_lowercase();
    // A short word inside another, as in `advanced`, means nothing.
    let has = |word: &&str| {
        let mut parts = name.split(|c: char| !c.is_alphabetic());
        parts.any(|part| part.starts_with(word) || part.ends_with(word))
    };
    CLASSES.iter().find(|class| class.0.iter().any(has)).map(|class| class.1)
}
