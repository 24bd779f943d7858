package dev.flow.internal.engine;

import dev.flow.FlowException;
import dev.flow.internal.engine.fanout.WiringException;
import dev.flow.internal.value.RowTypeCodec;
import dev.flow.internal.value.TableValues;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import dev.flow.spi.Input;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Splits lists and tables into the elements that become the arguments of calls. */
final class ListAndTableSplitter {
  private final DispatcherContext context;

  ListAndTableSplitter(DispatcherContext context) {
    this.context = context;
  }

  /** The items of the list, or the rows of the table, that a flattened source returned. */
  List<Value> split(Value value, Input.Source source) {
    if (value.equals(Value.NULL)) {
      throw new WiringException(
          "task %s returned null where a %s is needed. Return an empty one instead."
              .formatted(source.task(), source.row().isPresent() ? "table" : "list"));
    }
    return expandTable(value, source.row()).elements();
  }

  /**
   * Reads a table into a list of rows if a row type is given. Returns any other value unchanged.
   */
  Value expandTable(Value value, Optional<String> rowType) {
    if (rowType.isEmpty() || !TableValues.isTable(value)) {
      return value;
    }
    Value.ListBuilder list = new Value.ListBuilder();
    try (Stream<Value> rows =
        TableValues.rowsOf(value, RowTypeCodec.read(rowType.get()), context.classLoader())) {
      rows.forEach(
          each -> {
            if ((long) list.size() + each.size() > context.limits().valueSize().bytes()) {
              throw new WiringException(
                  context
                      .limits()
                      .tooLargeMessage(
                          "the list of the rows of " + ValueTransforms.preview(value, 1000)));
            }
            list.add(each);
          });
    } catch (FlowException e) {
      throw new WiringException(String.valueOf(e.getMessage()));
    }
    // Checked after reading, so that a change to the file during the read is detected too.
    if (context.cacheSources().stamper().firstChange(TableValues.fileOf(value)).isPresent()) {
      throw new WiringException(
          "the table %s has changed since it was handed over. Retry to make it again."
              .formatted(ValueTransforms.preview(value, 1000)));
    }
    return list.build();
  }
}
