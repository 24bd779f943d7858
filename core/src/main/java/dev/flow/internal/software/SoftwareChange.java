package dev.flow.internal.software;

import dev.flow.internal.model.software.SoftwareItem;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.RecordSerializer;
import dev.flow.internal.value.Value;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * A piece of software that differs from what a result was made with. One side is empty if it was
 * added or removed.
 */
record SoftwareChange(Optional<SoftwareItem> before, Optional<SoftwareItem> now) {
  /** The record that two versions count as equal. They are in order, so that it holds both ways. */
  record Equality(List<String> equal) {}

  /**
   * The record that the dispatcher's host had another program than a node, when that made results
   * with a record.
   */
  record HostView(String record, String onNode, String onHost) {}

  String name() {
    SoftwareItem item = now.or(() -> before).orElseThrow();
    return item.kind() == SoftwareItem.Kind.MODULE
        ? "the module " + item.name().replaceFirst("/[^/]*$", "")
        : item.name();
  }

  Value toEquality() {
    return RecordSerializer.write(
        Equality.class,
        new Equality(Stream.of(before, now).map(SoftwareChange::describe).sorted().toList()));
  }

  Value toHostView(Digest record) {
    return RecordSerializer.write(
        HostView.class, new HostView(record.toString(), describe(before), describe(now)));
  }

  private static String describe(Optional<SoftwareItem> side) {
    return side.map(item -> item.portablePath().orElse(item.path()) + " " + item.digest())
        .orElse("");
  }

  /**
   * Compares what a result has of the software that a plan lists. An image or an environment that
   * this host lacks cannot be checked.
   */
  static List<SoftwareChange> between(List<SoftwareItem> stored, List<SoftwareItem> planned) {
    List<SoftwareItem> added = new ArrayList<>(planned);
    added.removeIf(item -> stored.stream().anyMatch(item::isSameAs));
    List<SoftwareChange> changes = new ArrayList<>();
    for (SoftwareItem item : stored) {
      if (item.kind() != SoftwareItem.Kind.PROGRAM && planned.stream().noneMatch(item::isSameAs)) {
        Optional<SoftwareItem> successor =
            added.stream()
                .filter(
                    other ->
                        other.kind() == item.kind()
                            && withoutVersion(other).equals(withoutVersion(item)))
                .findFirst();
        successor.ifPresent(added::remove);
        if (successor.isPresent() || item.isOnClassPath()) {
          changes.add(new SoftwareChange(Optional.of(item), successor));
        }
      }
    }
    added.stream()
        .filter(SoftwareItem::isOnClassPath)
        .forEach(item -> changes.add(new SoftwareChange(Optional.empty(), Optional.of(item))));
    return changes;
  }

  private static String withoutVersion(SoftwareItem item) {
    return item.isOnClassPath() ? item.name().replaceFirst("-\\d.*\\.jar$", "") : "";
  }
}
