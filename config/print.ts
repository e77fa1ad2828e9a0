import { Document, isScalar, visit } from "yaml";

type Parameters = ReadonlyMap<string, unknown>;

function toDocument(parameters: Parameters): Document {
  const document = new Document({});
  for (const [key, value] of parameters) {
    document.setIn(key.split("."), document.createNode(value, { aliasDuplicateObjects: false }));
  }
  visit(document, { Seq: (_, list) => void (list.flow = list.items.every(isScalar)) });
  return document;
}

/** A parameter file that sets these dotted keys. */
export const toYaml = (parameters: Parameters): string =>
  toDocument(parameters).toString({ flowCollectionPadding: false, lineWidth: 100 });

/** The same as nested objects. JSON has no infinity, so YAML's word for it stands in. */
export const toJson = (parameters: Parameters): unknown =>
  toDocument(parameters).toJS({
    reviver: (_, value) => (value === Infinity ? ".inf" : value === -Infinity ? "-.inf" : value),
  });
