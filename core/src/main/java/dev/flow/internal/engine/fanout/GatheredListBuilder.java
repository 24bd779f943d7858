package dev.flow.internal.engine.fanout;

import dev.flow.internal.settings.ValueLimits;
import dev.flow.internal.value.Value;
import java.util.List;

/**
 * Makes the list that a group, a join or a filtered gather passes to a call.
 *
 * @param isBatched whether each element's value is a list of members, and not a member itself
 */
public record GatheredListBuilder(String parameter, boolean isBatched, ValueLimits limits) {
  List<Value> membersOf(List<Value> values) {
    return isBatched
        ? values.stream().flatMap(batch -> batch.elements().stream()).toList()
        : values;
  }

  FanOutElement listOf(List<Value> values) {
    Value.ListBuilder list = new Value.ListBuilder();
    for (Value member : membersOf(values)) {
      if ((long) list.size() + member.size() > limits.valueSize().bytes()) {
        return new FanOutElement.Invalid(
            limits.tooLargeMessage("the list gathered for " + parameter));
      }
      list.add(member);
    }
    return new FanOutElement.Ready(list.build());
  }
}
