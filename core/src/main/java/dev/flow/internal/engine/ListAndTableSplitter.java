package dev.flow.internal.engine;

import dev.flow.FlowException;
import dev.flow.internal.engine.fanout.WiringException;
import dev.flow.internal.files.FileStamper;
import dev.flow.internal.settings.ValueLimits;
import dev.flow.internal.text.DebugLog;
import dev.flow.internal.value.RowTypeCodec;
import dev.flow.internal.value.TableValues;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import dev.flow.spi.Input;
import java.lang.ref.SoftReference;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.LongConsumer;
import java.util.stream.Stream;

/**
 * Splits lists and tables into the elements that become the arguments of calls. Any thread may use
 * it.
 */
final class ListAndTableSplitter {
  private final ClassLoader classLoader;
  private final ValueLimits limits;
  private final FileStamper stamper;
  // Soft references, since a table that has been dropped can be read again.
  private final Map<TableAndRowType, SoftReference<Value>> preloaded = new ConcurrentHashMap<>();

  private record TableAndRowType(Value table, String rowType) {}

  ListAndTableSplitter(ClassLoader classLoader, ValueLimits limits, FileStamper stamper) {
    this.classLoader = classLoader;
    this.limits = limits;
    this.stamper = stamper;
  }

  /** Reads a table ahead of {@link #split}, which then reports any error in it. */
  void preload(Value table, String rowType, LongConsumer progress) {
    try {
      preloaded.put(
          new TableAndRowType(table, rowType),
          new SoftReference<>(rowsOf(table, rowType, progress)));
    } catch (WiringException e) {
      DebugLog.log("cannot read a table: %s", String.valueOf(e.getMessage()));
    }
  }

  /** The items of the list, or the rows of the table, that a flattened source returned. */
  List<Value> split(Value value, Input.Source source) {
    if (value.equals(Value.NULL)) {
      throw new WiringException(
          "task %s returned null where a %s is needed. Return an empty one instead."
              .formatted(source.task(), source.row().isPresent() ? "table" : "list"));
    }
    return expandTable(value, source.row(), bytes -> {}).elements();
  }

  /**
   * Reads a table into a list of rows if a row type is given. Returns any other value unchanged.
   */
  Value expandTable(Value value, Optional<String> rowType, LongConsumer progress) {
    if (rowType.isEmpty() || !TableValues.isTable(value)) {
      return value;
    }
    return Optional.ofNullable(preloaded.get(new TableAndRowType(value, rowType.get())))
        .map(SoftReference::get)
        .orElseGet(() -> rowsOf(value, rowType.get(), progress));
  }

  private Value rowsOf(Value value, String rowType, LongConsumer progress) {
    Value.ListBuilder list = new Value.ListBuilder();
    try (Stream<Value> rows = TableValues.rowsOf(value, RowTypeCodec.read(rowType), classLoader)) {
      rows.forEach(
          each -> {
            if ((long) list.size() + each.size() > limits.valueSize().bytes()) {
              throw new WiringException(
                  limits.tooLargeMessage(
                      "the list of the rows of " + ValueTransforms.preview(value, 1000)));
            }
            list.add(each);
            progress.accept(each.size());
          });
    } catch (FlowException e) {
      throw new WiringException(String.valueOf(e.getMessage()));
    }
    // Checked after reading, so that a change to the file during the read is detected too.
    if (stamper.firstChange(TableValues.fileOf(value)).isPresent()) {
      throw new WiringException(
          "the table %s has changed since it was handed over. Retry to make it again."
              .formatted(ValueTransforms.preview(value, 1000)));
    }
    return list.build();
  }
}
