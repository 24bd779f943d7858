package dev.flow.internal.engine.fanout;

import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import dev.flow.spi.Input;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** Groups records by one component, for a {@code Group} parameter. */
public final class ComponentGroups {
  private record Members(Value key, List<Value> items) {}

  private ComponentGroups() {}

  /**
   * Returns the groups by the canonical form of their keys, in order of first appearance.
   *
   * @param elements visits the input's elements
   */
  public static Map<Value, Value> of(Input.FromTasks input, Consumer<Consumer<Value>> elements) {
    String component = input.groupBy().orElseThrow();
    Map<Value, Members> groups = new LinkedHashMap<>();
    elements.accept(
        element -> {
          Value key =
              element
                  .component(component)
                  .orElseThrow(
                      () ->
                          new WiringException(
                              "an element for %s is null, so it has no %s to group by."
                                  .formatted(input.parameter(), component)));
          Value identity = ValueTransforms.canonical(ValueTransforms.withoutStamps(key));
          groups
              .computeIfAbsent(identity, first -> new Members(key, new ArrayList<>()))
              .items()
              .add(element);
        });
    Map<Value, Value> values = new LinkedHashMap<>();
    groups.forEach(
        (identity, group) -> values.put(identity, Value.groupOf(group.key(), group.items())));
    return values;
  }
}
