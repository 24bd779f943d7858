package dev.flow.internal.engine.children;

import dev.flow.Cause;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.ChildRecord;
import dev.flow.internal.model.ChildSpec;
import dev.flow.internal.protocol.AttemptFailures;
import dev.flow.internal.protocol.ChildRequest;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.Settings;
import java.util.function.Function;

/** Enforces the limits on the nesting depth and the total number of child calls. */
final class ChildCallLimits {
  private final Function<String, CallerOperations> tasks;
  private final ChildRegistry registry;
  private final ChildCancellation cancellation;
  private final int maxDepth;
  private final int maxChildren;

  ChildCallLimits(
      Settings settings,
      Function<String, CallerOperations> tasks,
      ChildRegistry registry,
      ChildCancellation cancellation) {
    this.tasks = tasks;
    this.registry = registry;
    this.cancellation = cancellation;
    this.maxDepth = settings.get(SettingKeys.CALL_DEPTH);
    this.maxChildren = settings.get(SettingKeys.CHILD_CALLS);
  }

  /**
   * Fails the caller if its request would exceed a limit, and returns whether the caller was
   * failed.
   */
  boolean failIfOverLimit(CallId caller, ChildRequest.Start request) {
    ChildRecord.Ancestry callerAncestry = registry.ancestryOf(caller);
    if (registry.find(request.child()).isPresent()) {
      return false;
    } else if (request.spec() instanceof ChildSpec.OfTask taskSpec
        && callerAncestry.depth() >= maxDepth) {
      failCallTree(
          caller,
          callerAncestry.root(),
          "a call of %s would nest deeper than %s (%d)"
              .formatted(taskSpec.task(), SettingKeys.CALL_DEPTH.name(), maxDepth));
      return true;
    } else if (registry.size() >= maxChildren) {
      failCallTree(
          caller,
          callerAncestry.root(),
          "the run's tasks have made as many calls as %s allows (%d)"
              .formatted(SettingKeys.CHILD_CALLS.name(), maxChildren));
      return true;
    }
    return false;
  }

  /**
   * Fails the caller and its root call, and cancels all the root's descendants. Otherwise the
   * root's other branches would run into the same limit.
   */
  private void failCallTree(CallId caller, CallId root, String problem) {
    AttemptOutcome.Failed failure =
        AttemptOutcome.Failed.of(
            Cause.REJECTED,
            problem + ". Look for a recursion without an end, or raise that setting.");
    tasks.apply(caller.task()).abort(caller.index(), failure);
    if (tasks.apply(root.task()).isOpen(root.index())) {
      tasks
          .apply(root.task())
          .abort(root.index(), AttemptFailures.ofChild(caller.toString(), failure));
    } else {
      registry
          .childAt(caller)
          .ifPresent(child -> registry.linkToCaller(child, root, ChildRecord.LinkState.DETACHED));
    }
    registry.open().stream()
        .filter(child -> child.ancestry.root().equals(root))
        .toList()
        .forEach(cancellation::cancel);
  }
}
