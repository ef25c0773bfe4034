// Checks a GLB file with Khronos's validator, plays one animation in three.js, and prints JSON.
// Usage: node play_gltf.js FILE ANIMATION SECONDS...
import { readFileSync } from "node:fs";
import validator from "gltf-validator";
import { AnimationMixer, LoopOnce, Vector3 } from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";

const [file, wanted, ...seconds] = process.argv.slice(2);
const bytes = new Uint8Array(readFileSync(file));
const report = await validator.validateBytes(bytes);
const errors = report.issues.messages.filter((issue) => issue.severity === 0).map((issue) => issue.message);

// Node cannot decode pictures, and they move nothing.
const loader = new GLTFLoader().register(() => ({ name: "no pictures", loadTexture: async () => null }));
const gltf = await loader.parseAsync(bytes.buffer, "");
const mixer = new AnimationMixer(gltf.scene);
const action = mixer.clipAction(gltf.animations.find((clip) => clip.name === wanted)).setLoop(LoopOnce);
action.clampWhenFinished = true;

function objectName(mesh) {
  // A mesh with several materials is a group of unnamed ones.
  return mesh.userData.name ?? mesh.parent.userData.name;
}

function positionsAt(time) {
  action.reset().play();
  mixer.setTime(time);
  gltf.scene.updateMatrixWorld(true);
  const positions = {};
  gltf.scene.traverse((mesh) => {
    for (let index = 0; mesh.isMesh && index < mesh.geometry.attributes.position.count; index++) {
      const point = mesh.localToWorld(mesh.getVertexPosition(index, new Vector3()));
      (positions[objectName(mesh)] ??= []).push(point.toArray());
    }
  });
  return positions;
}

console.log(JSON.stringify({ errors, frames: seconds.map(Number).map(positionsAt) }));
