/** What a translator for a batch scheduler is made of. */
@NullMarked
package dev.flow.internal.executor.scheduler;

import org.jspecify.annotations.NullMarked;
