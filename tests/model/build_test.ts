import assert from "node:assert/strict";
import { quaternionFromRpy, rotateTensor } from "../../lib/core/rotation.ts";
import { buildModel } from "../../lib/model/build.ts";
import { principalMoments } from "../../lib/model/inertia.ts";
import { cylinder, inertial, joint, link } from "../../lib/robot/bundled/parts.ts";
import { assertClose, elbowError } from "../support/assert.ts";

const FIXED = { type: "fixed" };
const follows = (name, multiplier = 1, offset = 0) => ({ mimic: { joint: name, multiplier, offset } });
const names = (items) => items.map((item) => item.name);
const solid = (name) => link(name, null, [cylinder([0, 0, 0], [0, 0, 1], 0.1, [1, 1, 1, 1])]);

function build(links, joints, options) {
  const parts = links.map((item) => typeof item === "string" ? link(item) : item);
  const joined = joints.map(([name, parent, child, figures = {}]) => joint(name, parent, child, figures));
  return buildModel({ name: "sample", links: parts, joints: joined, warnings: [] }, options);
}

Deno.test("a model is depth first, with siblings in the order of their joints, frozen and cloneable", () => {
  const model = build([..."dcba"], [["cd", "c", "d"], ["ac", "a", "c"], ["ab", "a", "b"]]);
  assert.deepEqual([names(model.links), names(model.joints)], [[..."acdb"], ["ac", "cd", "ab"]]);
  assert.throws(() => model.joints[0].origin.position[0] = 1, TypeError);
  assert.deepEqual(structuredClone(model), model);
});

Deno.test("a chain of 20,000 links does not overflow the stack", () => {
  const links = Array.from({ length: 20_000 }, (_, i) => `link${i}`);
  assert.equal(build(links, links.slice(1).map((name, i) => [name, links[i], name])).tool, "link19999");
});

Deno.test("what is not a tree is refused with the names at fault", () => {
  const cases = [
    [[], [], /no links/],
    [[..."ab"], [], /"a", "b" are all roots/],
    [[..."aa"], [], /two links are named "a"/],
    [[..."abc"], [["j", "a", "b"], ["j", "b", "c"]], /two joints are named "j"/],
    [["upper_arm", "b"], [["elbow", "uper_arm", "b"]], /"elbow".*parent link "uper_arm".*Did you mean "upper_arm"/],
    [["a"], [["j", "a", "hand"]], /"j".*child link "hand"/],
    [[..."ab"], [["j", "a", "b"], ["k", "b", "a"]], /joints "j", "k" form a cycle/],
    [[..."rab"], [["j", "a", "b"], ["k", "b", "a"]], /joints "j", "k" form a cycle/],
    [["a"], [["j", "a", "a"]], /joints "j" form a cycle/],
    [[..."abc"], [["j", "a", "b"], ["k", "b", "c"], ["l", "a", "c"]], /"c" is the child of both.*"k".*"l"/],
    [[..."ab"], [["j", "a", "b", { lower: 1, upper: -1 }]], /"j".*lower limit 1.*upper limit -1/],
    [[..."abc"], [["drive", "a", "b"], ["k", "a", "c", follows("driv")]], /"k" mimics "driv".*Did you mean "drive"/],
    [[..."abc"], [["j", "a", "b", FIXED], ["k", "a", "c", follows("j")]], /"k" mimics "j", which is fixed/],
    [[..."abc"], [["j", "a", "b", follows("k")], ["k", "a", "c", follows("j")]], /"j", "k" follow one another/],
  ];
  for (const [links, joints, pattern] of cases) {
    assert.throws(() => build(links, joints), elbowError("invalid-robot", pattern));
  }
});

Deno.test("a chain of mimics is tied directly to its leader", () => {
  const joints = [["z", "a", "d", follows("y", 3, 0.5)], ["y", "a", "c", follows("x", -2, 1)], ["x", "a", "b"]];
  assert.deepEqual(build([..."abcd"], joints).joints[0].mimic, { joint: "x", multiplier: -6, offset: 3.5 });
});

Deno.test("a follower's contradictory limits only warn", () => {
  const range = { lower: 0, upper: 0.8 };
  const warnings = (multiplier) =>
    build([..."abc"], [["j", "a", "b", range], ["k", "a", "c", { ...range, ...follows("j", multiplier) }]]).warnings;
  assert.match(warnings(-1).join(), /"k" follows "j" through \[-0.8, 0\].*\[0, 0.8\]/);
  assert.deepEqual(warnings(1), []);
});

Deno.test("principal moments are recovered from a turned tensor, repeated ones too", () => {
  for (const [x, y, z] of [[1, 2, 2.5], [1e-9, 1, 1], [-1, 3, 3]]) {
    const tensor = rotateTensor(quaternionFromRpy([0.3, -1.1, 2]), [[z, 0, 0], [0, x, 0], [0, 0, y]]);
    assertClose(principalMoments(tensor), [x, y, z], 1e-14);
  }
});

Deno.test("an impossible inertia is kept as written, with a warning that names the link", () => {
  const model = (mass, moments, products = [0, 0, 0]) =>
    build([link("arm", inertial(mass, [0, 0, 0], moments, products))], []);
  assert.match(model(1, [1, 1, 3]).warnings.join(), /"arm" breaks the triangle inequality/);
  assert.equal(model(1, [1, 1, 3]).links[0].inertial.inertia[2][2], 3);
  assert.match(model(1, [1, 1, 1], [2, 0, 0]).warnings.join(), /"arm" is not positive definite/);
  assert.deepEqual([...model(1, [1, 2, 3]).warnings, ...model(0, [0, 0, 0]).warnings], []);
});

Deno.test("the default tool is a named or bare frame at the arm's end, never a finger or a camera", () => {
  const tool = (links, joints) =>
    build([solid("base"), solid("wrist"), ...links], [["j", "base", "wrist"], ...joints]).tool;
  const hand = [["mount", "wrist", "palm", FIXED], ["l", "palm", "left"], ["r", "palm", "right", follows("l", -1)]];
  const gripper = ["palm", "left", "right"].map(solid);
  assert.equal(tool(["flange", "tool0"], [["f", "wrist", "flange", FIXED], ["t", "wrist", "tool0", FIXED]]), "tool0");
  assert.equal(tool(["wristCamera"], [["c", "wrist", "wristCamera", FIXED]]), "wrist");
  assert.equal(tool([solid("pen")], [["p", "wrist", "pen", FIXED]]), "pen");
  assert.equal(tool(gripper, hand), "wrist");
  assert.equal(tool([...gripper, "grasp"], [...hand, ["g", "palm", "grasp", FIXED]]), "grasp");

  const onPlate = [["p", "wrist", "plate", FIXED], ["mount", "plate", "palm", FIXED], ...hand.slice(1)];
  assert.equal(tool([solid("plate"), ...gripper], onPlate), "plate");
  assert.equal(tool([solid("mover")], [["jointGripper", "wrist", "mover"]]), "wrist");
  assert.equal(tool([solid("hand")], [["gripper_roll", "wrist", "hand"]]), "hand");
  assert.equal(tool(["a", "b"].map(solid), [["thumb_1", "wrist", "a"], ["index_1", "wrist", "b"]]), "wrist");
  assert.equal(tool([solid("a")], [["middle", "wrist", "a"]]), "a");
  assert.equal(tool([solid("Fixed_Jaw")], [["roll", "wrist", "Fixed_Jaw"]]), "Fixed_Jaw");
});

Deno.test("the tool can be chosen, and an unknown one lists the links", () => {
  const choose = (tool) => build(["base", "hand"], [["j", "base", "hand"]], { tool }).tool;
  assert.equal(choose("base"), "base");
  assert.throws(() => choose("hnd"), elbowError("unknown-name", /Did you mean "hand"/, /"base", "hand"/));
});
