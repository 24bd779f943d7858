package dev.flow.spi;

import java.util.List;
import java.util.Optional;

/** Where one parameter of a task gets its value. */
public sealed interface Input {
  /** The parameter's name in the source. */
  String parameter();

  /** Whether each call gets its own element of this input, instead of all sharing one value. */
  boolean isFanned();

  /**
   * Whether the input's elements decide which calls the task has. A joined input and a label differ
   * from call to call, but make no calls.
   */
  default boolean makesCalls() {
    return isFanned();
  }

  /** A label of the call. */
  record FromLabel(String parameter, String label, Attribute.LabelType type) implements Input {
    @Override
    public boolean isFanned() {
      return true;
    }

    @Override
    public boolean makesCalls() {
      return false;
    }
  }

  /**
   * A value from a command-line flag.
   *
   * @param isFanned whether the flag is a list with one call per value
   * @param content whether paths in the value count in the cache key by content
   * @param row the encoded row type, if the flag's value may be a table that is read as a list of
   *     rows
   */
  record FromFlag(
      String parameter, String flag, boolean isFanned, boolean content, Optional<String> row)
      implements Input {}

  /**
   * An argument from the task that makes the call.
   *
   * @param content whether paths in the value count in the cache key by content
   */
  record FromCaller(String parameter, boolean content) implements Input {
    @Override
    public boolean isFanned() {
      return true;
    }
  }

  /**
   * The run directory.
   *
   * @param folder the subfolder that an included task gets instead; empty for any other task
   */
  record FromRunDir(String parameter, String folder) implements Input {
    @Override
    public boolean isFanned() {
      return false;
    }
  }

  /**
   * The elements of upstream tasks, concatenated.
   *
   * @param groupBy the record component that {@link Delivery#GROUPS} groups by
   * @param mixed whether the sources differ in type, so that each element must name its source
   */
  record FromTasks(
      String parameter,
      Delivery delivery,
      List<Source> sources,
      Optional<String> groupBy,
      boolean mixed)
      implements Input {
    @Override
    public boolean isFanned() {
      return delivery != Delivery.VALUE && delivery != Delivery.LIST;
    }

    @Override
    public boolean makesCalls() {
      return isFanned() && delivery != Delivery.JOINED;
    }
  }

  /**
   * An upstream task as a sequence of elements: one per call, in index order.
   *
   * @param flattened whether each call's value is a list or a table whose items are the elements
   * @param row the encoded row type, if the value is a table
   */
  record Source(String task, boolean flattened, Optional<String> row) {
    /** For a task that returns no table. */
    public Source(String task, boolean flattened) {
      this(task, flattened, Optional.empty());
    }
  }

  /** How upstream elements reach a parameter. */
  enum Delivery {
    /** The only element, as it is. Of several sources, only one may be on. */
    VALUE,
    /** All elements, as one list. */
    LIST,
    /** One element per call. */
    EACH,
    /** One group of elements per call. */
    GROUPS,
    /** One list of elements per call; see {@link Attribute.GroupBy}. */
    LABEL_GROUPS,
    /** The elements whose labels equal the call's; see {@link Attribute.JoinBy}. */
    JOINED
  }
}
