package dev.flow.internal.engine.fanout;

import dev.flow.internal.label.InputLabels;
import dev.flow.internal.label.Labels;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Supplier;

/**
 * Gathers the members of one group. A failure that could be among them skips the group, unless the
 * upstream tasks succeed in spite of it, under {@code minSuccess}.
 *
 * @param onIncomplete is given the key of a group that goes on without some members, and a
 *     description of those
 */
public record MemberGatherer(
    LabelIndex index,
    GatheredListBuilder lists,
    Supplier<Tolerance> tolerance,
    BiConsumer<Labels, String> onIncomplete) {
  private static final int MAX_NAMED_MEMBERS = 3;

  /** Whether the upstream tasks succeed although some of their calls have not. */
  public enum Tolerance {
    YES,
    NO,
    UNDECIDED
  }

  /**
   * The list of the members with a key. With no key, it is all the elements that match the filter.
   */
  public FanOutElement gather(Labels key) {
    LabelIndex.Search search = index.search(key);
    if (!(search instanceof LabelIndex.Found found)) {
      return ((LabelIndex.Waiting) search).pending();
    }
    boolean isEmptyGroup = found.values().isEmpty() && !key.names().isEmpty();
    if (found.isWhole() && isEmptyGroup) {
      index.warnings().reportLeftOutGroup(key, index.hasLeftOutLike(key));
      return new FanOutElement.Absent();
    } else if (found.isWhole()) {
      return lists.listOf(found.values());
    }
    Tolerance now = isEmptyGroup ? Tolerance.NO : tolerance.get();
    if (now == Tolerance.UNDECIDED) {
      return index.until(() -> tolerance.get() != Tolerance.UNDECIDED);
    } else if (now == Tolerance.NO) {
      return new FanOutElement.Missing();
    }
    onIncomplete.accept(key, describeMissing(found));
    return lists.listOf(found.values());
  }

  /**
   * All the groups of the source that the index was made for.
   *
   * @param isCombined whether they are zipped or crossed. A cross would multiply the gaps between
   *     groups, so those are then closed.
   */
  public ElementSource groupsOf(ElementSource source, InputLabels labels, boolean isCombined) {
    if (!index.hasLateKeys()) {
      return new InheritedKeyGroups(source, labels, this);
    }
    ElementSource groups = new ResultKeyGroups(source, labels, this);
    return isCombined ? new PresentElements(groups) : groups;
  }

  public void request(Labels key) {
    index.request(key);
  }

  private static String describeMissing(LabelIndex.Found found) {
    List<String> parts = new ArrayList<>();
    found.failures().stream()
        .limit(MAX_NAMED_MEMBERS)
        .forEach(labels -> parts.add(labels.title().orElse("a member")));
    if (found.failures().size() > MAX_NAMED_MEMBERS) {
      parts.add("%d more".formatted(found.failures().size() - MAX_NAMED_MEMBERS));
    }
    if (found.hasLostItems()) {
      parts.add("any items of a call that did not succeed");
    }
    return String.join(", ", parts);
  }
}
