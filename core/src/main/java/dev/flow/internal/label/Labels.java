package dev.flow.internal.label;

import dev.flow.internal.value.FieldReader;
import dev.flow.internal.value.FieldWriter;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The labels of one call or element, in order. A label's value is unknown while the upstream call
 * that supplies it has not succeeded.
 *
 * <p>A call that has no labels is shown by the first scalar in its arguments. That text is kept
 * here too, as the only value, under the name {@link #TITLE}.
 */
public final class Labels {
  public static final Labels NONE = new Labels(List.of(), new Value[0]);

  /** No real label has this name. */
  static final String TITLE = "";

  private static final String UNKNOWN = "?";

  private final List<String> names;
  private final @Nullable Value[] values;

  /** Takes over the array, in which null stands for an unknown value. */
  Labels(List<String> names, @Nullable Value[] values) {
    this.names = names;
    this.values = values;
  }

  /** The one automatic label of a scalar or a path. */
  public static Labels automatic(String name, Value value) {
    return new Labels(List.of(name), new Value[] {LabelValues.automatic(value)});
  }

  public static Labels unknown(List<String> names) {
    return new Labels(names, new Value[names.size()]);
  }

  /** What shows a call that has no labels; {@link #NONE} if its arguments hold no scalar. */
  public static Labels titleFrom(List<Value> arguments) {
    for (Value argument : arguments) {
      Optional<Value> scalar = ValueTransforms.firstScalar(argument);
      if (scalar.isPresent()) {
        return automatic(TITLE, scalar.get());
      }
    }
    return NONE;
  }

  public List<String> names() {
    return names;
  }

  /** Whether these are real labels, and not just a title or nothing. */
  public boolean areReal() {
    return !names.isEmpty() && !names.get(0).equals(TITLE);
  }

  /** Null if the value is unknown, or there is no such label. */
  public @Nullable Value get(String name) {
    int position = names.indexOf(name);
    return position < 0 ? null : values[position];
  }

  public boolean areAllKnown() {
    for (Value value : values) {
      if (value == null) {
        return false;
      }
    }
    return true;
  }

  /** The labels with the given names, in that order. */
  public Labels select(List<String> wanted) {
    return wanted.equals(names) ? this : renamed(wanted, wanted);
  }

  /** The labels named {@code from}, each under the name at the same position in {@code to}. */
  public Labels renamed(List<String> from, List<String> to) {
    Value[] chosen = new Value[from.size()];
    for (int i = 0; i < chosen.length; i++) {
      chosen[i] = get(from.get(i));
    }
    return new Labels(to, chosen);
  }

  /** A hash key that is equal for equal values of these labels; empty if one is unknown. */
  public Optional<List<Value>> keyOf(List<String> wanted) {
    List<Value> key = new ArrayList<>(wanted.size());
    for (String name : wanted) {
      Value value = get(name);
      if (value == null) {
        return Optional.empty();
      }
      key.add(LabelValues.canonical(value));
    }
    return Optional.of(key);
  }

  /** Whether no label that both have, and know, differs. */
  public boolean mayEqual(Labels other) {
    for (int i = 0; i < values.length; i++) {
      Value theirs = other.get(names.get(i));
      if (values[i] != null && theirs != null && !areEqual(values[i], theirs)) {
        return false;
      }
    }
    return true;
  }

  public static boolean areEqual(Value one, Value other) {
    return one.equals(other) || LabelValues.canonical(one).equals(LabelValues.canonical(other));
  }

  /** The known labels as text, by name. */
  public Map<String, String> texts() {
    Map<String, String> texts = new LinkedHashMap<>();
    for (int i = 0; areReal() && i < values.length; i++) {
      if (values[i] != null) {
        texts.put(names.get(i), LabelValues.text(values[i]));
      }
    }
    return texts;
  }

  /** The values, as in {@code P1/TUMOUR}; empty if none is known. */
  public Optional<String> title() {
    if (Arrays.stream(values).allMatch(Objects::isNull)) {
      return Optional.empty();
    }
    return Optional.of(
        printable(
            Arrays.stream(values)
                .map(value -> value == null ? UNKNOWN : LabelValues.text(value))
                .collect(Collectors.joining("/"))));
  }

  /** The same as {@link #toString}, but without control characters. */
  public String toOneLine() {
    return printable(toString());
  }

  /** A value is a user's text, which must not break a line or steer a terminal. */
  private static String printable(String text) {
    return text.replaceAll("\\p{Cc}", "\uFFFD");
  }

  /** A call's name, as in {@code align[P1/TUMOUR]}, or with its index if it has no title. */
  public String nameOf(String task, int index) {
    return task + "[" + title().orElseGet(() -> Integer.toString(index)) + "]";
  }

  /** The known values as a JSON object, a title included. */
  public Value toJson() {
    List<Value.Member> members = new ArrayList<>();
    for (int i = 0; i < values.length; i++) {
      if (values[i] != null) {
        members.add(new Value.Member(Value.ofText(names.get(i)), values[i]));
      }
    }
    return Value.objectOf(members);
  }

  public static Labels ofJson(Value json) {
    List<Value.Member> members = json.members();
    return new Labels(
        members.stream().map(member -> member.name().text()).toList(),
        members.stream().map(Value.Member::value).toArray(Value[]::new));
  }

  /** Writes the values without their names. */
  public void writeValues(FieldWriter out) {
    for (Value value : values) {
      out.flag(value != null);
      if (value != null) {
        out.value(value);
      }
    }
  }

  public static Labels readValues(List<String> names, FieldReader in) {
    Value[] values = new Value[names.size()];
    for (int i = 0; i < values.length; i++) {
      values[i] = in.flag() ? in.value() : null;
    }
    return new Labels(names, values);
  }

  /** The known labels, as in {@code patient=P1,status=TUMOUR}. */
  @Override
  public String toString() {
    return texts().entrySet().stream()
        .map(label -> label.getKey() + "=" + label.getValue())
        .collect(Collectors.joining(","));
  }
}
