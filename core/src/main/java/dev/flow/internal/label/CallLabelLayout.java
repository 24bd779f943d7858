package dev.flow.internal.label;

import dev.flow.internal.value.Value;
import dev.flow.spi.Task;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Where the labels of a task's calls come from: the elements of the inputs that make its calls.
 *
 * <p>For example, let the parameters {@code a} and {@code b} both bring {@code sample}. Zipped, a
 * call has one label {@code sample}, on which they must agree. Crossed, it has {@code a.sample} and
 * {@code b.sample}.
 */
public final class CallLabelLayout {
  static final CallLabelLayout NONE = new CallLabelLayout(LabelSchema.NONE, List.of(), List.of());

  private final LabelSchema schema;
  private final List<String> names;
  // For each label, the elements that have it. The first is preferred, and the others equal it.
  private final List<List<Origin>> origins;
  // For each declared label that several zipped inputs have, the elements that must agree on it.
  private final List<List<Origin>> compared;

  /**
   * A label of one input's elements.
   *
   * @param input its position among the inputs that make calls
   */
  private record Origin(int input, String parameter, LabelSchema.Spec spec) {}

  private CallLabelLayout(
      LabelSchema schema, List<List<Origin>> origins, List<List<Origin>> compared) {
    this.schema = schema;
    this.names = schema.names();
    this.origins = origins;
    this.compared = compared;
  }

  /**
   * Combines the labels of the inputs that make a task's calls.
   *
   * @param onConflict is given the parameter and the message, if two declare a label differently
   */
  static CallLabelLayout of(
      Task task, List<InputLabels> inputs, BiConsumer<String, String> onConflict) {
    Map<String, List<Origin>> byName = new LinkedHashMap<>();
    Map<String, String> dropped = new HashMap<>();
    for (int position = 0; position < inputs.size(); position++) {
      InputLabels input = inputs.get(position);
      dropped.putAll(input.delivered().dropped());
      for (LabelSchema.Spec spec : input.delivered().specs()) {
        byName
            .computeIfAbsent(spec.name(), first -> new ArrayList<>())
            .add(new Origin(position, input.input().parameter(), spec));
      }
    }
    List<LabelSchema.Spec> specs = new ArrayList<>();
    List<List<Origin>> origins = new ArrayList<>();
    List<List<Origin>> compared = new ArrayList<>();
    byName.forEach(
        (name, having) -> {
          List<Origin> agreeing = zipped(having);
          if (task.kind() == Task.Kind.ZIP && agreeing.size() > 1) {
            checkTypes(having, onConflict);
            compared.add(agreeing);
          }
          List<Origin> all =
              having.stream().filter(origin -> inputs.get(origin.input()).addsLabels()).toList();
          if (all.isEmpty()) {
            dropped.put(
                name,
                "%s is an Optional that may be off, so it adds no labels. Give it joinBy, or take the label from another parameter."
                    .formatted(having.get(0).parameter()));
          } else if (task.kind() == Task.Kind.CROSS && all.size() > 1) {
            List<String> renamed = all.stream().map(each -> each.parameter() + "." + name).toList();
            dropped.put(
                name,
                "Several parameters of the cross %s bring it, so it is %s."
                    .formatted(task.name(), String.join(" or ", renamed)));
            for (int i = 0; i < all.size(); i++) {
              specs.add(all.get(i).spec().named(renamed.get(i)));
              origins.add(List.of(all.get(i)));
            }
          } else {
            List<Origin> preferred = zipped(all);
            specs.add(preferred.get(0).spec());
            origins.add(preferred);
          }
        });
    return new CallLabelLayout(
        new LabelSchema(
            specs, dropped, inputs.stream().allMatch(input -> input.delivered().isReliable())),
        origins,
        compared);
  }

  private static void checkTypes(List<Origin> all, BiConsumer<String, String> onConflict) {
    List<Origin> declared = all.stream().filter(origin -> origin.spec().isDeclared()).toList();
    for (Origin origin : declared) {
      Origin first = declared.get(0);
      if (!LabelValues.areComparable(first.spec().type(), origin.spec().type())) {
        onConflict.accept(
            origin.parameter(),
            "zipped parameters must agree on their labels, but %s is %s in %s, and %s in %s. Give both the same type, or rename one."
                .formatted(
                    first.spec().name(),
                    LabelValues.simpleName(first.spec().type()),
                    first.parameter(),
                    LabelValues.simpleName(origin.spec().type()),
                    origin.parameter()));
      }
    }
  }

  /** The declared ones among labels of one name, the earliest known first, or else the first. */
  private static List<Origin> zipped(List<Origin> all) {
    List<Origin> declared = all.stream().filter(origin -> origin.spec().isDeclared()).toList();
    return declared.isEmpty()
        ? List.of(all.get(0))
        : declared.stream()
            .sorted(Comparator.comparing(origin -> !origin.spec().isEarly()))
            .toList();
  }

  public LabelSchema schema() {
    return schema;
  }

  public List<String> names() {
    return names;
  }

  /**
   * A call's labels, from those of its element in each input that makes calls. An input that has no
   * element for it gives {@link Labels#NONE}.
   */
  public Labels labelsOf(List<Labels> elements) {
    if (elements.size() == 1) {
      return elements.get(0).select(names);
    }
    Value[] values = new Value[names.size()];
    for (int i = 0; i < values.length; i++) {
      // Only the first element counts. Results may disagree, and which comes first must not decide.
      for (Origin origin : origins.get(i)) {
        if (!elements.get(origin.input()).names().isEmpty()) {
          values[i] = valueAt(origin, elements);
          break;
        }
      }
    }
    return new Labels(names, values);
  }

  /** Whether several zipped parameters bring the same declared label. */
  public boolean canDisagree() {
    return !compared.isEmpty();
  }

  /** A failure message, if a call's elements are known to differ in a declared label. */
  public Optional<String> disagreementIn(List<Labels> elements) {
    for (List<Origin> all : compared) {
      Origin leading = null;
      Value first = null;
      for (Origin origin : all) {
        Value other = valueAt(origin, elements);
        if (leading == null || first == null) {
          leading = origin;
          first = other;
        } else if (other != null && !Labels.areEqual(first, other)) {
          return Optional.of(
              "its zipped parameters disagree: %1$s has %2$s=%3$s, and %4$s has %2$s=%5$s. To pair them by label, give one of them joinBy = \"%2$s\"."
                  .formatted(
                      leading.parameter(),
                      origin.spec().name(),
                      LabelValues.text(first),
                      origin.parameter(),
                      LabelValues.text(other)));
        }
      }
    }
    return Optional.empty();
  }

  /** The labels that a call takes from one input, each with its name in that input's elements. */
  public Map<String, String> namesIn(int input) {
    Map<String, String> found = new HashMap<>();
    for (int i = 0; i < names.size(); i++) {
      for (Origin origin : origins.get(i)) {
        if (origin.input() == input) {
          found.put(names.get(i), origin.spec().name());
        }
      }
    }
    return found;
  }

  private static @Nullable Value valueAt(Origin origin, List<Labels> elements) {
    return elements.get(origin.input()).get(origin.spec().name());
  }
}
