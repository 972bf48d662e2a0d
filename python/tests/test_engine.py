import csv
import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from conftest import command, command_gains, one_link, same

import umbrawave
from umbrawave import Blocker, Engine, Link, Scene


def test_every_form_of_poses_gives_the_commands_gains(scene):
    expected, engine = command_gains(scene), Engine(scene)
    trace = Scene.read(scene).trace()
    for frame in (0, 250, 600):
        poses = trace.poses(umbrawave.run(scene).times[frame])
        places, yaws = poses["position"], poses["yaw_deg"]
        same(engine.step(poses), expected[frame])
        same(engine.step(places, yaws), expected[frame])
        same(engine.step(np.asfortranarray(places[:, :2]), yaws.tolist()), expected[frame])
        same(engine.step(umbrawave.poses(places, yaws)), expected[frame])
        same(engine.step(np.repeat(poses, 2)[::2]), expected[frame])
        same(
            engine.step([Blocker(p, yaw) for p, yaw in zip(places, yaws, strict=True)]),
            expected[frame],
        )


def test_links_can_change_and_a_refused_change_does_nothing():
    engine = Engine(one_link())
    engine.links = [*engine.links, Link("b", (0, 9, 1), (4, 9, 1))]
    with pytest.raises(ValueError, match="two links"):
        engine.links = engine.links * 2
    blocked, clear = engine.step([(2, 0)])
    assert abs(blocked) < 0.3 and clear == 1


def test_threads_can_share_an_engine():
    engine, places = Engine(one_link()), [[(2, y)] for y in np.linspace(-1, 1, 500)]
    with ThreadPoolExecutor(4) as pool:
        same(np.array([*pool.map(engine.step, places)]), np.array([*map(engine.step, places)]))


@pytest.mark.parametrize("model", umbrawave.MODELS)
def test_every_model_gives_what_eval_gives(tmp_path, model):
    shape = "cuboid" if model in ("mka", "ka") else "cylinder"
    cases = tmp_path / "cases.csv"
    cases.write_text(
        "case,freq_hz,pol,tx_x,tx_y,tx_z,rx_x,rx_y,rx_z,shape,x,y,z,yaw_deg,length,width,height,material\n"
        f"c,28e9,H,0,0,0,3,0,0,{shape},1,0.02,-50,0,0.1,0.1,100,pec\n"
    )
    [row] = csv.DictReader(io.StringIO(command("eval", cases, "--model", model)))
    body = Blocker((1, 0.02, -50), 0, shape, 0.1, 0.1, 100, "pec")
    gain = umbrawave.gain(28e9, (0, 0, 0), (3, 0, 0), [body], model=model, pol="H")
    assert gain == pytest.approx(complex(float(row["gain_re"]), float(row["gain_im"])), abs=1e-5)
    assert 0.01 < abs(gain) < 0.9


@pytest.mark.parametrize(
    ("poses", "yaw_deg", "kind", "text"),
    [
        ([(np.nan, 0)], None, ValueError, "finite"),
        ([1, 2, 3], None, ValueError, "bodies × 3"),
        ([(1, 2)], [0, 0], ValueError, "yaw_deg"),
        ([Blocker(width=-1)], None, ValueError, "width"),
        ([Blocker(material="cheese")], None, ValueError, "cheese"),
        ([Blocker(), (1, 2)], None, TypeError, "among Blockers"),
        ([Blocker()], 90, TypeError, "own headings"),
        (np.zeros(1, [("x", "f8")]), None, TypeError, "POSE"),
    ],
)
def test_bad_poses_are_refused_and_the_engine_goes_on(poses, yaw_deg, kind, text):
    engine = Engine(one_link())
    with pytest.raises(kind, match=text):
        engine.step(poses, yaw_deg)
    assert engine.step([])[0] == 1


def test_a_model_refuses_a_shape_by_name():
    with pytest.raises(ValueError, match="`series` cannot handle"):
        umbrawave.gain(
            60e9, (0, 0, 1), (4, 0, 1), [Blocker.cuboid(1, 1, 2).at((2, 0))], model="series"
        )
