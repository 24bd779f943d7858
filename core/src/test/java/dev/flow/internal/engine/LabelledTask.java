package dev.flow.internal.engine;

import static java.util.stream.Collectors.joining;

import dev.flow.internal.value.Value;
import dev.flow.spi.Attribute;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;

/** Adds a task to a {@link Model}, with the attributes that the processor would emit for it. */
final class LabelledTask {
  /** The one boolean label. All others are text. */
  static final String OK = "ok";

  final Model.Node node;
  final Shape shape;

  /** The labels of the record that the task returns, or of the records in its list. */
  final List<String> fields;

  private final Model model;

  enum Shape {
    RECORD,
    RECORDS,
    TEXTS,
    BOOLEAN
  }

  LabelledTask(Model model, String name, Shape shape, List<String> fields) {
    this.model = model;
    this.node = model.addTask(name);
    this.shape = shape;
    this.fields = fields;
    node.attributes.add(
        new Attribute.ResultLabels(
            fieldsOf(shape == Shape.RECORD ? fields : List.of()),
            fieldsOf(shape == Shape.RECORDS ? fields : List.of()),
            Optional.empty()));
  }

  boolean isArray() {
    return node.kind != Task.Kind.JOB;
  }

  boolean returnsList() {
    return shape == Shape.RECORDS || shape == Shape.TEXTS;
  }

  /** Fans over a flag's records that have these labels, or over its texts if there are none. */
  LabelledTask each(List<String> labels, List<Value> items) {
    String name = addFlag(Value.listOf(items), true);
    return with(new Attribute.ItemLabels(name, List.of(itemLabels(labels, labels.isEmpty()))));
  }

  LabelledTask flag(boolean value) {
    addFlag(Value.ofJson(Boolean.toString(value)), false);
    return this;
  }

  /** Takes the results of tasks. A list is taken apart, unless the delivery is one value. */
  LabelledTask take(Input.Delivery delivery, LabelledTask... sources) {
    // A graph lists a task after its sources.
    model.nodes.put(node.name, model.nodes.remove(node.name));
    List<LabelledTask> all = List.of(sources);
    List<Input.Source> wired =
        all.stream()
            .map(
                each ->
                    new Input.Source(
                        each.node.name, each.returnsList() && delivery != Input.Delivery.VALUE))
            .toList();
    boolean isMixed = all.stream().map(each -> each.fields).distinct().count() > 1;
    node.addInput(new Input.FromTasks(nextParameter(), delivery, wired, Optional.empty(), isMixed));
    return wired.stream().noneMatch(Input.Source::flattened)
        ? this
        : with(
            new Attribute.ItemLabels(
                parameter(),
                all.stream()
                    .map(
                        each ->
                            itemLabels(
                                each.fields,
                                each.shape == Shape.TEXTS && delivery == Input.Delivery.EACH))
                    .toList()));
  }

  LabelledTask label(String name) {
    node.addInput(new Input.FromLabel(nextParameter(), name, typeOf(name)));
    return this;
  }

  /** Like the next few methods, this one applies to the parameter that was added last. */
  LabelledTask where(String selector) {
    return with(new Attribute.Where(parameter(), selector));
  }

  LabelledTask groupBy(List<String> labels) {
    return with(new Attribute.GroupBy(parameter(), labels));
  }

  LabelledTask joinBy(List<String> ofElement, List<String> ofCall, Attribute.Partners partners) {
    with(new Attribute.JoinBy(parameter(), ofElement, ofCall, partners));
    return partners == Attribute.Partners.OPTIONAL ? optional() : this;
  }

  LabelledTask optional() {
    return with(new Attribute.EmptyIfOff(parameter()));
  }

  LabelledTask when(boolean wanted) {
    return with(
        new Attribute.When((wanted ? "" : "!") + parameter(), Map.of(parameter(), typeOf(OK))));
  }

  /** A record with an id, which is no label, and a value for each label. */
  static Value recordOf(int id, List<String> labels, UnaryOperator<String> valueOf) {
    return Value.ofJson(
        labels.stream()
            .map(
                name ->
                    (isBoolean(name) ? ",\"%s\":%s" : ",\"%s\":\"%s\"")
                        .formatted(name, valueOf.apply(name)))
            .collect(joining("", "{\"id\":" + id, "}")));
  }

  /** A cross may have put a parameter's name before the label's. */
  static boolean isBoolean(String label) {
    return label.endsWith(OK);
  }

  private String addFlag(Value value, boolean isFanned) {
    String name = nextParameter();
    model.flags.put(name, value);
    node.addInput(new Input.FromFlag(name, name, isFanned, true, Optional.empty()));
    return name;
  }

  private LabelledTask with(Attribute attribute) {
    node.attributes.add(attribute);
    return this;
  }

  private String nextParameter() {
    return node.name + "_" + node.inputs.size();
  }

  private String parameter() {
    return node.inputs.get(node.inputs.size() - 1).parameter();
  }

  private static Attribute.ValueLabels itemLabels(List<String> labels, boolean isAutomatic) {
    return new Attribute.ValueLabels(
        fieldsOf(labels), Optional.of(typeOf("")).filter(any -> isAutomatic));
  }

  private static List<Attribute.LabelField> fieldsOf(List<String> labels) {
    return labels.stream().map(name -> new Attribute.LabelField(name, name, typeOf(name))).toList();
  }

  private static Attribute.LabelType typeOf(String label) {
    return new Attribute.LabelType(
        (isBoolean(label) ? Boolean.class : String.class).getName(), List.of());
  }
}
