<!-- The core of a private master. It leaves out rosout, which listens on every interface whatever ROS_IP says. -->
<launch/>
