// Draws the data of `viewer_data` with WebGL 2: one call for each shape and colour, however many instances.

const INSTANCE_FLOATS = 16;
const EDGE_COLOUR = [0.06, 0.07, 0.09];
// In CSS pixels. A free curve is lifted because it does not follow the facets of a face that it lies on.
const STROKES = { edges: { width: 1.1, lift: 0 }, wires: { width: 1.6, lift: 1.5 }, points: { width: 6, lift: 3 } };
// The edges of a shape fade when its radius on screen is less.
const FADE_PIXELS = 40;

class Renderer {
  constructor(gl, data, buffer) {
    this.gl = gl;
    this.data = data;
    this.shade = this.program(FACE_VERTEX, SHADE_FRAGMENT);
    this.plane = this.program(FACE_VERTEX, PLANE_FRAGMENT);
    this.stroke = this.program(STROKE_VERTEX, STROKE_FRAGMENT);
    this.shapes = data.shapes.map((shape) => this.uploadShape(shape, buffer));
    this.uploadStrokePoints(buffer);
    this.planes = { framebuffer: gl.createFramebuffer(), depth: gl.createRenderbuffer(), texture: this.texture(1) };
  }

  program(vertex, fragment) {
    const { gl } = this;
    const program = gl.createProgram();
    for (const [type, source] of [[gl.VERTEX_SHADER, vertex], [gl.FRAGMENT_SHADER, fragment]]) {
      const shader = gl.createShader(type);
      gl.shaderSource(shader, GLSL_HEADER + source);
      gl.compileShader(shader);
      gl.attachShader(program, shader);
    }
    gl.linkProgram(program);
    if (!gl.getProgramParameter(program, gl.LINK_STATUS)) {
      const logs = gl.getAttachedShaders(program).map((shader) => gl.getShaderInfoLog(shader));
      throw new Error(`WebGL refused a shader. ${logs.join("")}${gl.getProgramInfoLog(program)}`);
    }
    const uniforms = {};
    for (let i = 0; i < gl.getProgramParameter(program, gl.ACTIVE_UNIFORMS); i++) {
      const { name } = gl.getActiveUniform(program, i);
      uniforms[name] = gl.getUniformLocation(program, name);
    }
    return { program, uniforms };
  }

  texture(unit) {
    const { gl } = this;
    const texture = gl.createTexture();
    gl.activeTexture(gl.TEXTURE0 + unit);
    gl.bindTexture(gl.TEXTURE_2D, texture);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.NEAREST);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MAG_FILTER, gl.NEAREST);
    return texture;
  }

  uploadShape(shape, buffer) {
    const { gl } = this;
    const upload = (target, offset, length) => {
      const uploaded = gl.createBuffer();
      gl.bindBuffer(target, uploaded);
      gl.bufferData(target, new Uint8Array(buffer, offset, length), gl.STATIC_DRAW);
      return uploaded;
    };
    const attribute = (location, ...layout) => {
      gl.enableVertexAttribArray(location);
      gl.vertexAttribPointer(location, ...layout);
    };
    const instances = upload(gl.ARRAY_BUFFER, shape.instances, shape.instanceCount * INSTANCE_FLOATS * 4);
    const instancedArray = () => {
      const array = gl.createVertexArray();
      gl.bindVertexArray(array);
      gl.bindBuffer(gl.ARRAY_BUFFER, instances);
      for (let row = 0; row < 4; row++) {
        attribute(row, 4, gl.FLOAT, false, INSTANCE_FLOATS * 4, row * 16);
        gl.vertexAttribDivisor(row, 1);
      }
      return array;
    };
    const surfaces = shape.surfaces.map((surface) => {
      const array = instancedArray();
      upload(gl.ARRAY_BUFFER, surface.positions, surface.vertexCount * 12);
      attribute(4, 3, gl.FLOAT, false, 0, 0);
      upload(gl.ARRAY_BUFFER, surface.normals, surface.vertexCount * 6);
      attribute(5, 3, gl.SHORT, true, 0, 0);
      upload(gl.ELEMENT_ARRAY_BUFFER, surface.indices, surface.indexCount * surface.indexBytes);
      return { ...surface, array, indexType: surface.indexBytes === 2 ? gl.UNSIGNED_SHORT : gl.UNSIGNED_INT };
    });
    return { ...shape, surfaces, strokeArray: instancedArray() };
  }

  // A texture, because attributes can step by segment or by instance, but not by both.
  uploadStrokePoints(buffer) {
    const { gl, data } = this;
    const width = Math.min(gl.getParameter(gl.MAX_TEXTURE_SIZE), 4096);
    const height = Math.floor(data.strokePointCount / width) + 1;
    const texels = new Float32Array(width * height * 4);
    texels.set(new Float32Array(buffer, data.strokePoints, data.strokePointCount * 4));
    this.texture(0);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA32F, width, height, 0, gl.RGBA, gl.FLOAT, texels);
  }

  // `ratio` is device pixels in a CSS pixel. `ink` is the colour of curves that have none.
  draw(camera, { ratio, edges, ink }) {
    const { gl } = this;
    const shown = (stroke) => edges || stroke.kind !== "edges";
    const stroked = this.shapes.some((shape) => shape.strokes.some(shown));
    if (stroked) this.drawPlanes(camera, ratio);
    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    this.drawFaces(this.shade, camera, ratio);
    if (stroked) this.drawStrokes(camera, ratio, ink, shown);
  }

  // The depth of the face at an offset from the centre, all in CSS pixels; null where there is none.
  depthAt(camera, ratio, [x, y]) {
    const { gl } = this;
    this.drawPlanes(camera, ratio);
    const texel = new Uint32Array(4);
    const [column, row] = [gl.drawingBufferWidth / 2 + x * ratio, gl.drawingBufferHeight / 2 + y * ratio];
    gl.readPixels(Math.floor(column), Math.floor(row), 1, 1, gl.RGBA_INTEGER, gl.UNSIGNED_INT, texel);
    const depth = new Float32Array(texel.buffer)[0] / ratio;
    return texel[0] && Number.isFinite(depth) ? depth : null;
  }

  use({ program, uniforms }, camera, ratio) {
    const { gl } = this;
    gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
    gl.useProgram(program);
    gl.uniform2f(uniforms.halfScreen, gl.drawingBufferWidth / 2, gl.drawingBufferHeight / 2);
    gl.uniform1f(uniforms.sceneRadius, camera.radius * camera.scale * ratio);
    gl.uniformMatrix3fv(uniforms.axes, false, camera.axes.flat());
    gl.uniform3fv(uniforms.target, camera.target);
    gl.uniform1f(uniforms.scale, camera.scale * ratio);
    return uniforms;
  }

  setColour(uniforms, colour) {
    this.gl.uniform4fv(uniforms.ownColour, colour ? [...colour, 1] : [0, 0, 0, 0]);
  }

  drawPlanes(camera, ratio) {
    const { gl, planes } = this;
    const { drawingBufferWidth: width, drawingBufferHeight: height } = gl;
    gl.bindFramebuffer(gl.FRAMEBUFFER, planes.framebuffer);
    if (planes.width !== width || planes.height !== height) {
      Object.assign(planes, { width, height });
      gl.activeTexture(gl.TEXTURE1);
      gl.texImage2D(gl.TEXTURE_2D, 0, gl.RG32UI, width, height, 0, gl.RG_INTEGER, gl.UNSIGNED_INT, null);
      gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.TEXTURE_2D, planes.texture, 0);
      gl.bindRenderbuffer(gl.RENDERBUFFER, planes.depth);
      gl.renderbufferStorage(gl.RENDERBUFFER, gl.DEPTH_COMPONENT24, width, height);
      gl.framebufferRenderbuffer(gl.FRAMEBUFFER, gl.DEPTH_ATTACHMENT, gl.RENDERBUFFER, planes.depth);
    }
    gl.clearBufferuiv(gl.COLOR, 0, [0, 0, 0, 0]);
    gl.clearBufferfv(gl.DEPTH, 0, [1]);
    this.drawFaces(this.plane, camera, ratio);
  }

  drawFaces(program, camera, ratio) {
    const { gl } = this;
    const uniforms = this.use(program, camera, ratio);
    gl.enable(gl.DEPTH_TEST);
    gl.disable(gl.BLEND);
    gl.uniform3fv(uniforms.defaultColour, this.data.neutral);
    for (const shape of this.shapes) {
      for (const surface of shape.surfaces) {
        this.setColour(uniforms, surface.colour);
        gl.bindVertexArray(surface.array);
        gl.drawElementsInstanced(gl.TRIANGLES, surface.indexCount, surface.indexType, 0, shape.instanceCount);
      }
    }
  }

  drawStrokes(camera, ratio, ink, shown) {
    const { gl } = this;
    const uniforms = this.use(this.stroke, camera, ratio);
    gl.disable(gl.DEPTH_TEST);
    gl.enable(gl.BLEND);
    gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
    gl.uniform1i(uniforms.points, 0);
    gl.uniform1i(uniforms.planes, 1);
    gl.uniform3fv(uniforms.defaultColour, ink);
    gl.uniform3fv(uniforms.ink, ink);
    for (const shape of this.shapes) {
      gl.bindVertexArray(shape.strokeArray);
      for (const { kind, colour, first, count } of shape.strokes.filter(shown)) {
        // Edges whose faces are missing lie on the page, as free curves do.
        const onFaces = kind === "edges" && shape.surfaces.length > 0;
        this.setColour(uniforms, onFaces ? EDGE_COLOUR : colour);
        gl.uniform1i(uniforms.contrast, !onFaces);
        gl.uniform1f(uniforms.fadeRadius, onFaces ? Math.hypot(...shape.halfSize) / (FADE_PIXELS * ratio) : 0);
        gl.uniform1i(uniforms.dots, kind === "points");
        gl.uniform1f(uniforms.halfWidth, (STROKES[kind].width * ratio) / 2);
        gl.uniform1f(uniforms.lift, STROKES[kind].lift * ratio);
        gl.uniform1i(uniforms.first, first);
        gl.drawArraysInstanced(gl.TRIANGLES, 0, count * 6, shape.instanceCount);
      }
    }
  }
}
