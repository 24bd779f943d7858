/** The process that runs calls, and the messages that it takes and gives. */
@NullMarked
package dev.flow.internal.worker;

import org.jspecify.annotations.NullMarked;
