//! The limbs of a skeleton whose joints have no known names, by its shape.

use super::hierarchy::Joint;

/// Gives usual names to the joints of one skeleton, which begins at index `first` of its file, if
/// it has two pairs of like limbs. The pair nearer to the root is the legs.
pub(super) fn rename(joints: &mut [Joint], first: usize) {
    let mut children = vec![Vec::new(); joints.len()];
    // The length from a joint's parent to the furthest tip beyond the joint.
    let mut reach = vec![0.0_f64; joints.len()];
    for (index, joint) in joints.iter().enumerate().rev() {
        reach[index] += joint.offset.norm();
        if let Some(parent) = joint.parent.map(|parent| parent - first) {
            children[parent].push(index);
            reach[parent] = reach[parent].max(reach[index]);
        }
    }
    let furthest =
        |among: &[usize]| among.iter().copied().max_by(|&a, &b| reach[a].total_cmp(&reach[b]));
    let chain = |start: usize| -> Vec<usize> {
        std::iter::successors(Some(start), |&joint| furthest(&children[joint])).collect()
    };
    let rest = |chain: &[usize]| chain.iter().map(|&joint| joints[joint].offset.x).sum::<f64>();
    let pair = |joint: usize| {
        let limbs = &children[joint][..children[joint].len().min(8)];
        let pairs = limbs.iter().flat_map(|&a| limbs.iter().map(move |&b| (chain(a), chain(b))));
        let mirrored = |(a, b): &(Vec<usize>, Vec<usize>)| {
            let like = (reach[a[0]] / reach[b[0]] - 1.0).abs() < 0.1;
            like && a.len() == b.len() && a.len() >= 3 && rest(a) > 0.0 && rest(b) < 0.0
        };
        pairs.filter(mirrored).max_by(|a, b| reach[a.0[0]].total_cmp(&reach[b.0[0]]))
    };
    let mut forks = (0..joints.len()).filter_map(|joint| Some((joint, pair(joint)?)));
    let (Some((pelvis, legs)), Some((chest, arms))) = (forks.next(), forks.next()) else { return };

    let mut names = vec![(pelvis, "Hips".to_owned())];
    let neck: Vec<usize> = (children[chest].iter().copied())
        .filter(|&child| child != arms.0[0] && child != arms.1[0])
        .collect();
    let head = furthest(&neck)
        .and_then(|neck| chain(neck).into_iter().rfind(|&j| !children[j].is_empty()));
    names.extend(head.map(|head| (head, "Head".to_owned())));
    for (limbs, parts) in [(legs, ["UpLeg", "Knee", "Ankle"]), (arms, ["UpArm", "Elbow", "Wrist"])]
    {
        for (limb, side) in [(limbs.0, "Left"), (limbs.1, "Right")] {
            // The upper and the lower limb are the two longest bones in a row.
            let length = |three: &&[usize]| {
                joints[three[1]].offset.norm().min(joints[three[2]].offset.norm())
            };
            let three =
                limb.windows(3).max_by(|a, b| length(a).total_cmp(&length(b))).unwrap_or_default();
            names.extend(
                three.iter().zip(parts).map(|(&joint, part)| (joint, format!("{side}{part}"))),
            );
        }
    }
    joints.iter_mut().for_each(|joint| joint.name.clear());
    for (joint, name) in names {
        joints[joint].name = name;
    }
}
