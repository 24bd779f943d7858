package dev.flow.spi;

import java.util.List;
import java.util.Optional;

/** Where one parameter of a task gets its value. */
public sealed interface Input {
  /** The parameter's name in the source. */
  String parameter();

  /** Whether each call gets its own element of it, as opposed to all sharing one value. */
  boolean isFanned();

  /**
   * From the command line.
   *
   * @param isFanned whether the flag is a list with one call per value
   * @param content whether paths in it count by content
   * @param row the shape of a row, if the flag may be a table that stands for its rows
   */
  record FromFlag(
      String parameter, String flag, boolean isFanned, boolean content, Optional<String> row)
      implements Input {}

  /**
   * From the task that makes the call.
   *
   * @param content whether paths in it count by content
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
   * @param folder the one in it that an included task gets instead; empty for any other
   */
  record FromRunDir(String parameter, String folder) implements Input {
    @Override
    public boolean isFanned() {
      return false;
    }
  }

  /**
   * From the elements of other tasks, concatenated.
   *
   * @param groupBy the record component that {@link Delivery#GROUPS} goes by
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
      return delivery == Delivery.EACH || delivery == Delivery.GROUPS;
    }
  }

  /**
   * An upstream task as a sequence of elements: one per call, in index order.
   *
   * @param flattened whether each call's value is a list or a table that stands for its items
   * @param row the shape of a row, if it is a table
   */
  record Source(String task, boolean flattened, Optional<String> row) {
    /** For a task that returns no table. */
    public Source(String task, boolean flattened) {
      this(task, flattened, Optional.empty());
    }
  }

  /** How upstream elements reach a parameter. */
  enum Delivery {
    /** The only element, as it is. */
    VALUE,
    /** All elements, as one list. */
    LIST,
    /** One element per call. */
    EACH,
    /** One group of elements per call. */
    GROUPS
  }
}
