"""The levels that an ONNX model knows in a text input."""

_LOOKUPS = {"OneHotEncoder", "LabelEncoder", "CategoryMapper", "Equal"}
_LISTS = {"cats_strings", "keys_strings", "classes_strings"}
# These move texts about, and change none.
_CARRIERS = {
    *("ArrayFeatureExtractor", "Concat", "Flatten", "Gather", "Identity", "Reshape"),
    *("Slice", "Split", "Squeeze", "Unsqueeze", "Where"),
}


def text_levels(content: bytes) -> dict[str, list[str]]:
    """For each text input, the texts that the model compares it with.

    Inputs that are joined before they are looked up share their levels. The list is empty where the
    model does more to a text than compare it, as by parting it into words: then any text may count.
    """
    import onnx

    graph = onnx.load_model_from_string(content).graph
    constants = {tensor.name: tensor.string_data for tensor in graph.initializer}
    for node in graph.node:
        if node.op_type == "Constant":
            constants[node.output[0]] = [
                text for attribute in node.attribute for text in attribute.t.string_data
            ]

    def levels_of(name: str) -> list[str]:
        holding, texts = {name}, list[bytes]()
        # A graph lists each node after those that feed it.
        for node in graph.node:
            if holding.isdisjoint(node.input) or node.op_type == "Shape":
                continue
            if node.op_type in _LOOKUPS:
                texts += [
                    text
                    for attribute in node.attribute
                    if attribute.name in _LISTS
                    for text in attribute.strings
                ]
                texts += [text for other in node.input for text in constants.get(other, ())]
            elif node.op_type in _CARRIERS:
                holding.update(node.output)
            else:
                return []
        return [text.decode(errors="replace") for text in dict.fromkeys(texts)]

    return {
        given.name: levels_of(given.name)
        for given in graph.input
        if given.type.tensor_type.elem_type == onnx.TensorProto.STRING
    }
