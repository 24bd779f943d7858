package dev.flow.spi;

import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * A further fact about a {@link Task}. New kinds of fact become new variants, so that {@code Task}
 * needs no new constructor. Later releases may add variants.
 */
public sealed interface Attribute {
  /** A fact about one of the task's parameters. */
  sealed interface OfParameter {
    /** The parameter's name in the source. */
    String parameter();
  }

  /**
   * The type of a label, or of a value that {@link When} tests.
   *
   * @param name the name of the boxed class
   * @param constants the constants of an enum; empty for any other class
   */
  record LabelType(String name, List<String> constants) {}

  /** A record component with {@code @Label}. */
  record LabelField(String label, String component, LabelType type) {}

  /**
   * The labels that a value supplies.
   *
   * @param fields the labels among its components
   * @param automatic the type of its automatic label, if the value is a scalar or a path
   */
  record ValueLabels(List<LabelField> fields, Optional<LabelType> automatic) {}

  /**
   * The labels in the task's result. A task that lacks this attribute was compiled before labels
   * existed, and has none.
   *
   * @param ofValue the labels among the components of the result
   * @param ofItems those of its items, if the result is a list or a table
   * @param row the encoded row type, if the result is a table
   */
  record ResultLabels(List<LabelField> ofValue, List<LabelField> ofItems, Optional<String> row)
      implements Attribute {}

  /**
   * The labels of the list items or table rows that a parameter takes.
   *
   * @param bySource one for each source of the parameter, or one for all
   */
  record ItemLabels(String parameter, List<ValueLabels> bySource)
      implements Attribute, OfParameter {}

  /** The type of the key of a {@code Group} parameter, if that is a scalar or a path. */
  record GroupKey(String parameter, LabelType type) implements Attribute, OfParameter {}

  /** The selector of {@code @Result(where)}. */
  record Where(String parameter, String selector) implements Attribute, OfParameter {}

  /** The labels of {@code @Result(groupBy)} on a list. */
  record GroupBy(String parameter, List<String> labels) implements Attribute, OfParameter {}

  /**
   * The labels of {@code @Result(joinBy)}.
   *
   * @param callLabels the call's labels, each of which must equal the element's label at the same
   *     position in {@code elementLabels}
   */
  record JoinBy(
      String parameter, List<String> elementLabels, List<String> callLabels, Partners partners)
      implements Attribute, OfParameter {}

  /** How many elements a joined parameter takes. */
  enum Partners {
    /** Exactly one. */
    ONE,
    /** None or one. */
    OPTIONAL,
    /** Any number, as a list. */
    LIST
  }

  /** Marks an {@code Optional} parameter, which is empty if all its sources are off. */
  record EmptyIfOff(String parameter) implements Attribute, OfParameter {}

  /**
   * The selector of {@code @Job(when)}.
   *
   * @param types the types of the parameters that it names
   */
  record When(String selector, Map<String, LabelType> types) implements Attribute {}

  /**
   * The templates of one {@code @Publish}.
   *
   * @param folder empty for the default folder
   * @param fileName empty if files keep their own names
   */
  record Destination(Optional<String> folder, Optional<String> fileName) {}

  /** The {@code @Publish} and {@code @Temporary} of one task or record component. */
  record FileRule(Optional<Destination> publish, boolean isTemporary) {}

  /**
   * A record component that has a file rule, or holds a record that has one.
   *
   * @param owner the record's type
   * @param heldRecord the type of the records that it holds, directly or in collections
   */
  record ComponentFiles(
      String owner, String component, FileRule rule, Optional<String> heldRecord) {}

  /**
   * What becomes of the files in the task's result. Records refer to each other by type, because a
   * record may contain itself.
   *
   * @param rule the annotations of the task itself
   * @param heldRecord the type of the records that the result holds, directly or in collections
   */
  record ResultFiles(FileRule rule, Optional<String> heldRecord, List<ComponentFiles> components)
      implements Attribute {}

  /**
   * The method that declares the task. A task that lacks this attribute was compiled by Flow's
   * first release.
   *
   * @param owner the binary name of the workflow's class
   */
  record Method(String owner, String name) implements Attribute {}
}
