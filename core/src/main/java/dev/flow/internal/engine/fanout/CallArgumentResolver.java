package dev.flow.internal.engine.fanout;

import dev.flow.internal.label.Labels;
import dev.flow.internal.label.TaskLabels;
import dev.flow.internal.value.Value;
import dev.flow.spi.Input;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Puts together the arguments that differ from call to call: elements, partners and labels. */
public final class CallArgumentResolver {
  private final List<Input> inputs;
  private final FanOut fanOut;
  private final Map<String, LabelJoin> joins;
  private final boolean canDisagree;
  private final boolean hasGaps;

  /** What becomes of a call. */
  public sealed interface Resolution {}

  public record Arguments(List<Value> values) implements Resolution {}

  /** The call has no arguments, for the reason that this element gives. */
  public record Unresolved(FanOutElement reason) implements Resolution {}

  /**
   * Creates the resolver of a task.
   *
   * @param joins the joined inputs by parameter, without those whose sources are off
   */
  public CallArgumentResolver(TaskLabels labels, FanOut fanOut, Map<String, LabelJoin> joins) {
    this.inputs = labels.task().inputs().stream().filter(Input::isFanned).toList();
    this.fanOut = fanOut;
    this.joins = joins;
    this.canDisagree = labels.call().canDisagree();
    this.hasGaps = labels.gaps().isPresent();
  }

  /** See {@link ElementSource#request}. */
  public void request(int call, Labels labels) {
    fanOut.request(call);
    joins.values().forEach(join -> join.request(labels));
  }

  /**
   * Resolves a call. The answer does not depend on the order in which upstream calls end: a mistake
   * in the wiring fails the call, and a failure upstream skips it only if there is no such mistake.
   */
  public Resolution resolve(int call, Labels labels) {
    List<FanOutElement> elements = fanOut.elementsOf(call);
    if (hasGaps) {
      // Nothing may be decided about a call that might not exist.
      FanOutElement open =
          firstOf(elements, FanOutElement.Absent.class, FanOutElement.Pending.class);
      if (open != null) {
        return new Unresolved(open);
      }
    }
    List<FanOutElement> all =
        inputs.size() == elements.size() ? elements : withPartnersAndLabels(elements, labels);
    FanOutElement obstacle =
        canDisagree
            ? fanOut.disagreementIn(call).map(FanOutElement.Invalid::new).orElse(null)
            : null;
    if (obstacle == null) {
      obstacle = firstOf(all, FanOutElement.Invalid.class, FanOutElement.Pending.class);
    }
    if (obstacle != null) {
      return new Unresolved(obstacle);
    }
    List<Value> values = new ArrayList<>(all.size());
    for (FanOutElement element : all) {
      if (!(element instanceof FanOutElement.Ready ready)) {
        return new Unresolved(element);
      }
      values.add(ready.value());
    }
    return new Arguments(values);
  }

  /** A label is unknown only while an element is pending or missing, which then decides. */
  private List<FanOutElement> withPartnersAndLabels(List<FanOutElement> elements, Labels labels) {
    List<FanOutElement> all = new ArrayList<>(inputs.size());
    Iterator<FanOutElement> fanned = elements.iterator();
    for (Input input : inputs) {
      if (input.makesCalls()) {
        all.add(fanned.next());
      } else if (input instanceof Input.FromLabel wanted) {
        Value label = labels.get(wanted.label());
        all.add(label == null ? new FanOutElement.Missing() : new FanOutElement.Ready(label));
      } else {
        LabelJoin join = joins.get(input.parameter());
        all.add(
            join == null
                ? new FanOutElement.Ready(Value.NULL)
                : join.argumentFor(labels).orElseGet(FanOutElement.Missing::new));
      }
    }
    return all;
  }

  /** The first element of the preferred kind, or else of the other kind; null if there is none. */
  private static @Nullable FanOutElement firstOf(
      List<FanOutElement> elements, Class<?> preferred, Class<?> other) {
    FanOutElement found = null;
    for (FanOutElement element : elements) {
      if (preferred.isInstance(element)) {
        return element;
      } else if (found == null && other.isInstance(element)) {
        found = element;
      }
    }
    return found;
  }
}
