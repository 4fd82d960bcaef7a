/** The public API as sorted lines of text, from `deno doc --json`. Run this file to rewrite the pinned copy. */

import { join } from "node:path";
import { ROOT } from "../support/needs.ts";
import { deno } from "../support/process.ts";

export const PINNED = join(ROOT, "tests/fixtures/api.txt");

const list = (items = [], print, separator = ", ") => items.map(print).join(separator);
const generics = (items = [], print) => items.length === 0 ? "" : `<${list(items, print)}>`;
const typeParameter = ({ name, constraint, default: usual }) =>
  `${name}${constraint ? ` extends ${type(constraint)}` : ""}${usual ? ` = ${type(usual)}` : ""}`;

function parameter(given) {
  const { kind, left, arg, name, optional, tsType = left?.tsType } = given;
  const label = kind === "rest" ? `...${arg.name}` : (left ?? given).name ?? name ?? "_";
  return `${label}${optional || kind === "assign" ? "?" : ""}${tsType ? `: ${type(tsType)}` : ""}`;
}

const call = ({ typeParams, params, returnType, tsType = returnType }) =>
  `${generics(typeParams, typeParameter)}(${list(params, parameter)})${tsType ? `: ${type(tsType)}` : ""}`;

function members({ constructors = [], properties = [], methods = [], indexSignatures = [] }) {
  const isPublic = ({ accessibility }) => accessibility !== "private" && accessibility !== "protected";
  const prefix = ({ isStatic, kind }) =>
    `${isStatic ? "static " : ""}${{ getter: "get ", setter: "set " }[kind] ?? ""}`;
  return [
    ...constructors.filter(isPublic).map((made) => `constructor${call(made)}`),
    ...properties.filter(isPublic).map((field) => `${field.readonly ? "readonly " : ""}${parameter(field)}`),
    ...methods.filter(isPublic).map((method) =>
      `${prefix(method)}${method.name}${method.optional ? "?" : ""}${call(method.functionDef ?? method)}`
    ),
    ...indexSignatures.map(({ params, tsType }) => `[${list(params, parameter)}]: ${type(tsType)}`),
  ];
}

const TYPES = {
  keyword: (value) => value,
  this: () => "this",
  literal: (value) => JSON.stringify(value[value.kind]),
  typeRef: ({ typeName, typeParams }) => typeName + generics(typeParams, type),
  union: (value) => list(value, type, " | "),
  intersection: (value) => list(value, type, " & "),
  array: (value) => `${type(value)}[]`,
  tuple: (value) => `[${list(value, type)}]`,
  parenthesized: (value) => `(${type(value)})`,
  typeOperator: ({ operator, tsType }) => `${operator} ${type(tsType)}`,
  typeLiteral: (value) => `{ ${members(value).join("; ")} }`,
  fnOrConstructor: call,
  indexedAccess: ({ objType, indexType }) => `${type(objType)}[${type(indexType)}]`,
  mapped: ({ typeParam, optional = "", tsType }) => `{ [${typeParameter(typeParam)}]${optional}: ${type(tsType)} }`,
  conditional: (parts) =>
    `${type(parts.checkType)} extends ${type(parts.extendsType)} ? ${type(parts.trueType)} : ${type(parts.falseType)}`,
};
const type = ({ kind, value }) => TYPES[kind](value);

/** The properties of a base such as `Pick<Run, "time">` or its `Partial`, or `undefined` for any other base. */
function picked({ value: { typeName, typeParams } }, symbols) {
  if (typeName === "Partial") return picked(typeParams[0], symbols)?.map((field) => ({ ...field, optional: true }));
  if (typeName !== "Pick") return;
  const owner = symbols.find(({ name }) => name === type(typeParams[0])), keys = type(typeParams[1]);
  return owner?.declarations[0].def.properties.filter(({ name }) => keys.includes(`"${name}"`));
}

/** An interface that is only picked from other types is pinned as if its properties were written out. */
function writtenOut(def, symbols) {
  const parts = Array.isArray(def.extends) && !def.properties?.length &&
    def.extends.map((base) => picked(base, symbols));
  return parts && parts.every(Boolean) ? { ...def, extends: [], properties: parts.flat() } : def;
}

function describe(name, { kind, def }) {
  if (kind === "function") return [`${name}: function${call(def)}`];
  const head = `${name}: ${kind}${generics(def.typeParams, typeParameter)}`;
  if (def.tsType) return [`${head} = ${type(def.tsType)}`];
  const bases = typeof def.extends === "string" ? def.extends : list(def.extends, type);
  return [bases ? `${head} extends ${bases}` : head, ...members(def).map((member) => `${name}: .${member}`)];
}

export async function signatures() {
  const { output } = await deno(["doc", "--json", "mod.ts", "lib/cli/main.ts"], { cwd: ROOT });
  const symbols = Object.values(JSON.parse(output).nodes).flatMap(({ symbols }) => symbols);
  return symbols.flatMap(({ name, declarations }) =>
    declarations.flatMap(({ kind, def }) => describe(name, { kind, def: writtenOut(def, symbols) }))
  ).sort();
}

if (import.meta.main) Deno.writeTextFileSync(PINNED, `${(await signatures()).join("\n")}\n`);
